"""CELLO: the terminals' response to a weak, modulated laser spot that scans the cell."""
