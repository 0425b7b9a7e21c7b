"""I–V curves, and the figures that are read off one."""
