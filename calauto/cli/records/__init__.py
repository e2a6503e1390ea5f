"""The commands about stored runs and their certificates."""
