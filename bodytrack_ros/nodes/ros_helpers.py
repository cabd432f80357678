"""sensor_msgs_py and tf_transformations where ROS has them. PyPI has neither, so each has a fallback."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from bodytrack_ros.body import rotations
from bodytrack_ros.io.headers import Message
from bodytrack_ros.io.point_clouds import fields_of

try:
    from sensor_msgs_py import point_cloud2
except ImportError:
    point_cloud2 = None
try:
    import tf_transformations
except (ImportError, AttributeError):  # the second: its transforms3d is older than numpy
    tf_transformations = None


def with_data(message: Message, values: np.ndarray) -> Message:
    """The new message with an array as its `data`. Assigning would copy it twice more, or check it byte by byte."""
    message.data.frombytes(np.ascontiguousarray(values).reshape(-1).view(np.uint8).data)
    return message


@lru_cache
def _point_fields(dtype: np.dtype) -> list[PointField]:
    return [PointField(**field) for field in fields_of(dtype)]


def create_cloud(header: Header, points: np.ndarray) -> PointCloud2:
    """A structured array as a message; one of (height, width) is organised."""
    fields = _point_fields(points.dtype)
    # sensor_msgs_py takes neither an empty array nor fields of several numbers.
    if point_cloud2 and points.size and all(field.count == 1 for field in fields):
        message = point_cloud2.create_cloud(header, fields, np.ascontiguousarray(points).reshape(-1))
    else:
        message = with_data(PointCloud2(header=header, fields=fields, point_step=points.itemsize), points)
    message.height, message.width = np.atleast_2d(points).shape
    message.row_step = message.width * message.point_step
    return message


def quaternion_from_matrix(transform: np.ndarray) -> list[float]:
    """(x, y, z, w) of a 4 x 4 transform."""
    if tf_transformations:
        return [float(part) for part in tf_transformations.quaternion_from_matrix(transform)]
    vector = rotations.to_vector(np.asarray(transform[:3, :3], float)).tolist()
    angle = math.hypot(*vector)
    scale = math.sin(angle / 2) / angle if angle else 0.0
    return [*(scale * part for part in vector), math.cos(angle / 2)]
