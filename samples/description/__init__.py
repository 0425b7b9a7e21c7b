"""The file that describes a cell to simulate."""
