"""The cells of a lot, and the input of each."""
