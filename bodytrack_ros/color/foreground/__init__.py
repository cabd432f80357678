"""People against their background, for the cues that read whole pictures."""
