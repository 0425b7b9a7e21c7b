"""From a cell's figures and the limits to its verdict."""
