"""From camera images to what the cues read."""
