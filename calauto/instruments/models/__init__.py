"""Datasheets: a model's ranges, resolution and accuracy."""
