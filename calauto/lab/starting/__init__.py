"""What a new lab starts with."""
