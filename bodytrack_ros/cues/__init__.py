"""The terms of the cost, one a file."""
