"""Nodes that the commands and tests use to look at a running system."""
