"""From local maps to a result, the same for every kind of input."""
