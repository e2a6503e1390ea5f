"""A standard's calibration certificate, in each form that it comes in."""
