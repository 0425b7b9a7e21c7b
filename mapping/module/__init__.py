"""Modules in ohms: the sum of the cells' Rs, and the distributed part of each."""
