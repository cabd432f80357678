"""depth_node: the camera's depth in, the filtered cloud out."""

from __future__ import annotations

from tf2_msgs.msg import TFMessage

from bodytrack_ros.io.headers import Message
from bodytrack_ros.nodes.base import BaseNode, Watchdog
from bodytrack_ros.nodes.camera_input import CameraInput, TransformInput
from bodytrack_ros.nodes.exchange import Exchange
from bodytrack_ros.nodes.messages import latched, transform_message
from bodytrack_ros.nodes.view_frame import VIEW_FRAME, ViewFrame
from bodytrack_ros.sensing.depth_stage import DepthStage
from bodytrack_ros.sensing.frames import Cloud


class DepthNode(BaseNode):
    """Wiring around the depth stage."""

    def __init__(self, exchange: Exchange) -> None:
        super().__init__("depth_node")
        self._stage = DepthStage(self.options.parameters)
        self._view = ViewFrame()
        self._send = exchange.sender(self, Cloud)
        self._static_publisher = self.create_publisher(TFMessage, "/tf_static", latched())
        self._camera = CameraInput(self, "depth", self._on_depth, TransformInput(self))
        self._watchdog = Watchdog(self, self._camera.describe_wait)

    def _on_depth(self, message: Message) -> None:
        self._watchdog.heard()
        if (depth := self._camera.depth(message)) is None:
            return
        with self.skipping_faults("depth"):
            cloud = self._stage.process(depth)
            self._send(cloud)
            if (camera_from_view := self._view.update(cloud)) is not None:
                links = {**self._camera.decoder.added_links, VIEW_FRAME: (cloud.frame_id, camera_from_view)}
                transforms = [
                    transform_message(cloud.stamp_ns, links[child][0], child, links[child][1]) for child in links
                ]
                self._static_publisher.publish(TFMessage(transforms=transforms))
