"""The depth networks: where people are, and their keypoints."""
