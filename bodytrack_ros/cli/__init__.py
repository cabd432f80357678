"""The `bodytrack` command."""
