"""The parameters, and the files that give their values."""
