"""What a calibration method gives the engine: its procedure's keys, its plan and each point's budget."""
