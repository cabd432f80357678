"""People from frame to frame."""
