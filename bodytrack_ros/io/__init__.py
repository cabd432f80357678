"""Messages and files, without ROS."""
