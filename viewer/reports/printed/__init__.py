"""The files of `lrrs export` that are no figure: the one-page record, and tables."""
