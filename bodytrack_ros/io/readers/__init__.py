"""Bags, folders of images and motion capture files."""
