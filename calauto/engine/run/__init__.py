"""Carries out a plan on the bench, and writes each event to the record."""
