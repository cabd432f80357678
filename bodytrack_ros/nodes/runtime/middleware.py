"""What the middleware in use cannot do."""

from __future__ import annotations

import os
from functools import cache
from pathlib import Path
from xml.etree import ElementTree

from rclpy.utilities import get_rmw_implementation_identifier

_FAST_DDS = "rmw_fastrtps_cpp"


@cache
def takes_raw_images() -> bool:
    """Whether images and clouds may be taken serialised, which is quicker.

    Lyrical's rmw_fastrtps 9.4 sends messages with a byte array through a second reader, which a raw subscription does
    not look at. 9.5.0 does (https://github.com/ros2/rmw_fastrtps/pull/881).
    """
    if get_rmw_implementation_identifier() != _FAST_DDS:
        return True
    for prefix in os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep):
        if (manifest := Path(prefix, "share", _FAST_DDS, "package.xml")).is_file():
            return not ElementTree.parse(manifest).findtext("version", "").strip().startswith("9.4.")
    return os.environ.get("ROS_DISTRO") != "lyrical"
