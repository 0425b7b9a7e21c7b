"""The relative maps that a single picture gives."""
