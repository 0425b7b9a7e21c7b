"""The experiments on a simulated cell, and the camera that records them."""
