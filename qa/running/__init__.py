"""Handing cells to workers, and keeping one row for each."""
