"""A driver for each family of instruments."""
