"""What the methods that connect a calibrator to a meter share."""
