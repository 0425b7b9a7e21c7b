"""What changed between two results of one cell or design."""
