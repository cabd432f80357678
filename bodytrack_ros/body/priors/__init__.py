"""Which poses are likely."""
