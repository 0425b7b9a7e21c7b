"""All curves of one cell, sorted for the methods."""
