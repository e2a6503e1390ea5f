"""From a point's readings to its error, its uncertainty and its verdict."""
