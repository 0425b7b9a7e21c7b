"""The simulated cells that come with the package."""
