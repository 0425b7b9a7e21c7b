"""The napari plugin. Only `panels` and `window` import Qt."""
