"""What every simulator is built on: time, faults, the line and the witness."""
