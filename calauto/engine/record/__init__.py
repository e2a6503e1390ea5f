"""A run's events, and the results that follow from them."""
