"""The ROS 2 nodes, and how they are started. Nothing outside this package imports rclpy."""
