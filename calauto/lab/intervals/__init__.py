"""Advice on an asset's calibration interval."""
