"""A simulator for each family of instruments."""
