"""A lab's runs: starting and resuming them, verifying them, and what they may be used for."""
