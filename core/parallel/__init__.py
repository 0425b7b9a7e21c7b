"""Tiles, the dask graphs over them, and where those run."""
