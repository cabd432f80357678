"""The files and pictures that are made of bodies."""
