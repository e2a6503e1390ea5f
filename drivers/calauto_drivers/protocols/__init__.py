"""What the drivers of several models share."""
