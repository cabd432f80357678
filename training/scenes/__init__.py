"""Renders people, their things and their rooms, as depth cameras see them."""
