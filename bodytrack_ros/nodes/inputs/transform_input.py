"""A node's subscriptions to TF."""

from __future__ import annotations

from functools import partial

from rclpy.serialization import deserialize_message
from tf2_msgs.msg import TFMessage

from bodytrack_ros.io.messages.transforms import TransformTree
from bodytrack_ros.nodes.runtime.base import BaseNode
from bodytrack_ros.nodes.runtime.messages import latched

_OF_A_BODY = b"l_y_shoulder"


class TransformInput:
    """A TransformTree that is fed from /tf_static, and from /tf once `follow_motion` asks for it."""

    def __init__(self, node: BaseNode) -> None:
        self._node, self._follows_motion = node, False
        self.tree = TransformTree()
        node.create_subscription(TFMessage, "/tf_static", partial(self.tree.add, is_static=True), latched(100))

    def follow_motion(self) -> None:
        """Read /tf too. It is busy, so it is left alone where /tf_static is enough."""
        if not self._follows_motion:
            self._follows_motion = True
            self._node.create_subscription(TFMessage, "/tf", self._on_motion, 100, raw=True)

    def _on_motion(self, data: bytes) -> None:
        # People's frames place no camera. Decoding them would take milliseconds, and keeping them ever more memory.
        if _OF_A_BODY not in data:
            with self._node.faults.skipping("/tf"):
                self.tree.add(deserialize_message(data, TFMessage), is_static=False)
