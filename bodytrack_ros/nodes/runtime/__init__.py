"""What every node runs on."""
