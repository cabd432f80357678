"""The poses that the networks are trained on."""
