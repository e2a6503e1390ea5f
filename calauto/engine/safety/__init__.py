"""Keeps every source from being left live."""
