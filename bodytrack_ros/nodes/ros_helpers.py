"""sensor_msgs_py and tf_transformations where ROS has them. PyPI has neither, so each has a fallback."""

from __future__ import annotations

import numpy as np
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import Header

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


def create_cloud(header: Header, points: np.ndarray) -> PointCloud2:
    """A structured array as a message; one of (height, width) is organised."""
    fields = [PointField(**field) for field in fields_of(points.dtype)]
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
    # Not scipy's, whose import would delay the first pose. Each row is a multiple of the answer; the largest is surest.
    (xx, xy, xz), (yx, yy, yz), (zx, zy, zz) = transform[:3, :3].tolist()
    table = [
        (1 + xx - yy - zz, xy + yx, xz + zx, zy - yz),
        (xy + yx, 1 - xx + yy - zz, yz + zy, xz - zx),
        (xz + zx, yz + zy, 1 - xx - yy + zz, yx - xy),
        (zy - yz, xz - zx, yx - xy, 1 + xx + yy + zz),
    ]
    row = np.array(table[max(range(4), key=lambda index: table[index][index])])
    return (row / np.linalg.norm(row)).tolist()
