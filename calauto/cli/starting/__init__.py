"""The commands that start a lab."""
