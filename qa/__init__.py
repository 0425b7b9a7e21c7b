"""Production QA: a verdict for each cell of a lot, and what the lot shows as a whole."""
