"""What the tracker reads from colour images."""
