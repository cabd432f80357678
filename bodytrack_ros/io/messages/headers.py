"""What all messages share. Decoders read fields by name, so they take the messages of rclpy and of rosbags alike."""

from __future__ import annotations

from typing import Any

import numpy as np

Message = Any


def stamp_ns_of(message: Message) -> int:
    """The header's stamp."""
    return message.header.stamp.sec * 10**9 + message.header.stamp.nanosec


def frame_of(message: Message) -> str:
    """The header's frame, without the slash that ROS 1 allowed and tf2 refuses."""
    return message.header.frame_id.lstrip("/")


def bytes_of(message: Message) -> np.ndarray:
    """The `data` field, not copied."""
    return np.frombuffer(message.data, np.uint8)
