"""What the nodes subscribe to."""
