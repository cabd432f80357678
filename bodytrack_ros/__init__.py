"""Full 3D body pose from a depth or RGB-D camera."""
