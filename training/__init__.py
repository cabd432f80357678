"""Makes the depth networks and the pose prior. Not needed to run bodytrack."""
