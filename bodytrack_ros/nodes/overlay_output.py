"""Everyone in view, drawn on the camera's picture."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from sensor_msgs.msg import Image

from bodytrack_ros.io.headers import Message, stamp_ns_of
from bodytrack_ros.io.overlay import draw_on_color, draw_on_depth
from bodytrack_ros.io.pairing import Recent
from bodytrack_ros.nodes.base import BaseNode
from bodytrack_ros.nodes.camera_input import CameraInput, TransformInput
from bodytrack_ros.nodes.messages import image_message
from bodytrack_ros.sensing.frames import Cloud
from bodytrack_ros.tracking.body import Body

_MOST_MISSES = 10  # frames without colour, after which depth is shown


class OverlayOutput:
    """Publishes `overlay`, and reads the colour images for it, only while someone listens."""

    def __init__(self, node: BaseNode, transforms: TransformInput) -> None:
        self._node = node
        self._publisher = node.create_publisher(Image, "overlay", 1)
        self._camera = CameraInput(node, "color", self._on_color, transforms, self._is_watched)
        self._pictures: Recent[Message] = Recent(4)
        self._undrawn: tuple[Cloud, Sequence[Body]] | None = None
        self._misses = _MOST_MISSES

    def publish(self, cloud: Cloud, bodies: Sequence[Body]) -> None:
        """Draw on this frame's colour image, now or when it comes; or on depth, if none has come for a while."""
        if not self._is_watched():
            return
        self._undrawn = (cloud, bodies)
        self._misses += 1
        self._draw_on_color()
        if self._misses > _MOST_MISSES:
            self._send(cloud, draw_on_depth(cloud.depth_m, cloud.camera, bodies))

    def _is_watched(self) -> bool:
        return self._publisher.get_subscription_count() > 0

    def _on_color(self, message: Message) -> None:
        self._pictures.add(stamp_ns_of(message), message)
        with self._node.skipping_faults("overlay"):
            self._draw_on_color()

    def _draw_on_color(self) -> None:
        if self._undrawn and (message := self._pictures.take(self._undrawn[0].stamp_ns)) is not None:
            (cloud, bodies), self._undrawn = self._undrawn, None
            if color := self._camera.color(message, cloud.frame_id):
                self._misses = 0
                self._send(cloud, draw_on_color(color, bodies))

    def _send(self, cloud: Cloud, picture: np.ndarray) -> None:
        self._publisher.publish(image_message(cloud.stamp_ns, cloud.frame_id, picture))
