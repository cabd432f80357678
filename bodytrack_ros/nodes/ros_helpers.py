"""sensor_msgs_py and tf_transformations where ROS has them. PyPI has neither, so each has a fallback."""

from __future__ import annotations

import array

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

from bodytrack_ros.io.point_clouds import fields_of

try:
    from sensor_msgs_py import point_cloud2
except ImportError:
    point_cloud2 = None


def byte_array(values: np.ndarray) -> array.array:
    """An array as a message's `data`. rclpy checks any other type byte by byte, which takes 70 ms for an image."""
    data = array.array("B")
    data.frombytes(np.ascontiguousarray(values).reshape(-1).view(np.uint8).data)
    return data


def create_cloud(header: Header, points: np.ndarray) -> PointCloud2:
    """A structured array as a message; one of (height, width) is organised."""
    fields = [PointField(**field) for field in fields_of(points.dtype)]
    # sensor_msgs_py takes neither an empty array nor fields of several numbers.
    if point_cloud2 and points.size and all(field.count == 1 for field in fields):
        message = point_cloud2.create_cloud(header, fields, np.ascontiguousarray(points).reshape(-1))
    else:
        message = PointCloud2(header=header, fields=fields, point_step=points.itemsize, data=byte_array(points))
    message.height, message.width = np.atleast_2d(points).shape
    message.row_step = message.width * message.point_step
    return message


def quaternion_from_matrix(transform: np.ndarray) -> list[float]:
    """(x, y, z, w) of a 4 x 4 transform."""
    try:
        import tf_transformations
    except (ImportError, AttributeError):  # the second: its transforms3d is older than numpy
        from scipy.spatial.transform import Rotation

        return Rotation.from_matrix(transform[:3, :3]).as_quat().tolist()
    return [float(part) for part in tf_transformations.quaternion_from_matrix(transform)]
