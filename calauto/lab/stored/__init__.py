"""Reads what the lab needs to know of its stored runs. Nothing here writes."""
