"""Results in words, the same in the terminal, the reports and napari."""
