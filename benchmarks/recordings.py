"""Simulated recordings for the speed benchmark, as ROS 2 bags."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

from bodytrack_ros.sensing.frames import ColorImage, DepthImage, Frame
from bodytrack_ros.simulation.demo import FURNITURE, RATE_HZ
from bodytrack_ros.simulation.people import Motion, Person, exercise
from bodytrack_ros.simulation.scene import EPOCH_NS, Scene, pinhole

_STORE = get_typestore(Stores.ROS2_JAZZY)
_CROWD_M = [(3.7, -1.75), (3.0, -0.85), (3.9, -0.3), (3.0, 0.35), (3.9, 1.05), (3.1, 1.45)]


def film(people: int, count: int, size: tuple[int, int] = (640, 480)) -> list[Frame]:
    """Frames of the demo's room with this many people, who all exercise."""

    def motion(index: int) -> Motion:
        x_m, y_m = _CROWD_M[index] if people > 1 else (2.6, 0.0)
        return lambda time_s: exercise(time_s + 0.1 * index, x_m, y_m)

    scene = Scene([Person(motion(index)) for index in range(people)], FURNITURE, camera=pinhole(*size))
    return [scene.shoot(index / RATE_HZ).frame for index in range(count)]


def _new(kind: str, *fields: Any) -> Any:
    return _STORE.types[kind.replace("/", "/msg/")](*fields)


def _messages(image: DepthImage | ColorImage, encoding: str, stamp_ns: int) -> dict[str, Any]:
    header = _new("std_msgs/Header", _new("builtin_interfaces/Time", *divmod(stamp_ns, 10**9)), "camera_optical_frame")
    camera, data = image.camera, np.ascontiguousarray(image.pixels).view(np.uint8).ravel()
    lens = "plumb_bob", np.zeros(5), camera.matrix.ravel(), np.eye(3).ravel(), np.c_[camera.matrix, [0, 0, 0]].ravel()
    whole, head = _new("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False), (header, camera.height, camera.width)
    return {
        "camera_info": _new("sensor_msgs/CameraInfo", *head, *lens, 0, 0, whole),
        "image_raw": _new("sensor_msgs/Image", *head, encoding, 0, len(data) // camera.height, data),
    }


def write_bag(path: Path, frames: Sequence[Frame]) -> Path:
    """The frames at an even rate, whatever their own stamps."""
    connections: dict[str, Any] = {}
    with Writer(path, version=9, storage_plugin=StoragePlugin.MCAP) as bag:
        for index, frame in enumerate(frames):
            stamp_ns = EPOCH_NS + index * 10**9 // RATE_HZ
            for stream, image, encoding in (("depth", frame.depth, "16UC1"), ("color", frame.color, "rgb8")):
                for name, message in _messages(image, encoding, stamp_ns).items() if image else ():
                    topic, kind = f"/camera/{stream}/{name}", message.__msgtype__
                    if topic not in connections:
                        connections[topic] = bag.add_connection(topic, kind, typestore=_STORE)
                    bag.write(connections[topic], stamp_ns, _STORE.serialize_cdr(message, kind))
    return path
