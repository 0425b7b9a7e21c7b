"""Simulated cells and the camera that photographs them."""
