"""The true values, whatever protocol an instrument speaks."""
