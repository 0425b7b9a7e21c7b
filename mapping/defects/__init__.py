"""Regions of raised series resistance."""
