"""The commands about assets and jobs."""
