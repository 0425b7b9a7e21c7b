"""From I–V curves to the frames to take."""
