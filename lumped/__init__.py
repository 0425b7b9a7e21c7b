"""I–V curves, lumped methods, the modified circuit and closed-form theory."""
