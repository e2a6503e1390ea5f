"""The commands that plan, run and rehearse a calibration."""
