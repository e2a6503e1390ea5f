"""The calibrations that relied on a bad standard."""
