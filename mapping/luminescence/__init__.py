"""From luminescence frames to local maps."""
