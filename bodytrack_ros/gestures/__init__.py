"""What a behaviour wants to know of a Body: posture, hands, and its place in a picture."""
