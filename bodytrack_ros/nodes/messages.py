"""ROS message types, and arrays as messages."""

from __future__ import annotations

import importlib
import math
from typing import Any

import numpy as np
from builtin_interfaces.msg import Time
from geometry_msgs.msg import PoseStamped, TransformStamped
from rclpy.qos import DurabilityPolicy, QoSProfile
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, PointCloud2
from std_msgs.msg import Header
from tf2_msgs.msg import TFMessage

from bodytrack_ros.body import rotations
from bodytrack_ros.io import topics
from bodytrack_ros.nodes.ros_helpers import quaternion_from_matrix, with_data
from bodytrack_ros.sensing.camera import Camera

MESSAGE_TYPES = {
    topics.IMAGE: Image,
    topics.COMPRESSED_IMAGE: CompressedImage,
    topics.POINT_CLOUD: PointCloud2,
    topics.CAMERA_INFO: CameraInfo,
    topics.TF_MESSAGE: TFMessage,
}
_ENCODINGS = {"uint8": "rgb8", "uint16": "16UC1", "float32": "32FC1"}


def ros_type(kind: str, folder: str = "msg") -> Any:
    """The class of `package/Type`, or None where the package is not installed."""
    package, name = kind.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.{folder}"), name)
    except ImportError:
        return None


def latched(depth: int = 1) -> QoSProfile:
    """Messages that a later subscriber still gets."""
    return QoSProfile(depth=depth, durability=DurabilityPolicy.TRANSIENT_LOCAL)


def time_message(stamp_ns: int) -> Time:
    """A stamp."""
    return Time(sec=stamp_ns // 10**9, nanosec=stamp_ns % 10**9)


def header(stamp_ns: int, frame_id: str) -> Header:
    """A header."""
    return Header(stamp=time_message(stamp_ns), frame_id=frame_id)


def image_message(stamp_ns: int, frame_id: str, pixels: np.ndarray) -> Image:
    """RGB of uint8, or depth of uint16 or float32."""
    height, width = pixels.shape[:2]
    message = Image(
        header=header(stamp_ns, frame_id),
        height=height,
        width=width,
        encoding=_ENCODINGS[pixels.dtype.name],
        step=pixels.nbytes // height,
    )
    return with_data(message, pixels)


def info_message(stamp_ns: int, frame_id: str, camera: Camera) -> CameraInfo:
    """A camera's calibration."""
    return CameraInfo(
        header=header(stamp_ns, frame_id),
        height=camera.height,
        width=camera.width,
        distortion_model="rational_polynomial" if camera.distortion else "plumb_bob",
        d=list(camera.distortion or [0.0] * 5),
        k=camera.matrix.ravel(),
        r=np.eye(3).ravel(),
        p=np.c_[camera.matrix, np.zeros(3)].ravel(),
    )


def transform_message(stamp_ns: int, parent: str, child: str, parent_from_child: np.ndarray) -> TransformStamped:
    """A 4 x 4 transform as a link of TF."""
    message = TransformStamped(header=header(stamp_ns, parent), child_frame_id=child)
    shift, turn = message.transform.translation, message.transform.rotation
    shift.x, shift.y, shift.z = parent_from_child[:3, 3].tolist()
    turn.x, turn.y, turn.z, turn.w = quaternion_from_matrix(parent_from_child)
    return message


def ray_message(stamp_ns: int, frame_id: str, origin_m: np.ndarray, direction: np.ndarray) -> PoseStamped:
    """A pose whose x axis is the ray."""
    x, y, z = direction.tolist()
    yaw, pitch, frame_from_ray = math.atan2(y, x), math.atan2(-z, math.hypot(x, y)), np.eye(4)
    frame_from_ray[:3, :3] = rotations.compose(np.eye(3)[::-1], np.array([yaw, pitch, 0.0]))
    message = PoseStamped(header=header(stamp_ns, frame_id))
    place, turn = message.pose.position, message.pose.orientation
    place.x, place.y, place.z = origin_m.tolist()
    turn.x, turn.y, turn.z, turn.w = quaternion_from_matrix(frame_from_ray)
    return message
