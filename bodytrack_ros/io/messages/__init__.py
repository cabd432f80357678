"""Camera messages decoded without ROS, the same live and from a bag."""
