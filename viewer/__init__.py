"""Figures, HTML reports and the napari plugin."""
