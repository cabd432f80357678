"""The particle filters, and what they share."""
