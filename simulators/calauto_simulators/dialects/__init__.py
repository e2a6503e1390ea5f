"""Command languages that several models share."""
