"""A lab's stored runs: verifying them, and what they may be used for."""
