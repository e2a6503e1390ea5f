"""Instruments that a person sets or reads."""
