"""Errors, constants, text tables and safe writing."""
