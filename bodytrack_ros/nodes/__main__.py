"""`python -m bodytrack_ros.nodes EXECUTABLE [--ros-args ...]`, for where there is no `ros2 run`."""

import sys

from bodytrack_ros.nodes.main import main

sys.exit(main(sys.argv.pop(1)))
