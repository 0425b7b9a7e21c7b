"""Whether the cell moved between frames, and how far."""
