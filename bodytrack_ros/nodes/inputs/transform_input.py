"""A node's subscriptions to TF."""

from __future__ import annotations

from collections.abc import Callable, Collection
from functools import partial

from rclpy.subscription import Subscription
from tf2_msgs.msg import TFMessage

from bodytrack_ros.io.messages.transforms import TransformTree
from bodytrack_ros.nodes.interface import TF, TF_STATIC
from bodytrack_ros.nodes.runtime import cdr
from bodytrack_ros.nodes.runtime.base import BaseNode
from bodytrack_ros.nodes.runtime.loop import take
from bodytrack_ros.nodes.runtime.messages import latched

_OF_A_BODY = b"l_y_shoulder"
_GLANCE_S, _GLANCE_DEPTH = 0.1, 25


class TransformInput:
    """A TransformTree that is fed from /tf_static. /tf is busy, so it is left alone where that is enough."""

    def __init__(self, node: BaseNode) -> None:
        self._node, self._topic, self._follows_motion = node, node.name_of(TF), False
        self.tree = TransformTree()
        self._glances: Subscription | None = None
        self._glanced: dict[tuple[int, str], bytes] = {}
        self._glance_timer = node.timer(self._glance)
        on_static = partial(self.tree.add, is_static=True)
        node.create_subscription(TFMessage, node.name_of(TF_STATIC), on_static, latched(100))

    def follow_motion(self) -> None:
        """Read all of /tf from now on."""
        if not self._follows_motion:
            self._follows_motion = True
            self._node.create_subscription(TFMessage, self._topic, self._on_motion, 100, raw=True)

    def follow_mounts(self, frames: Callable[[], Collection[str]]) -> None:
        """Glance at /tf ten times a second, unless /tf_static tells which way is up in all the cameras' `frames`."""
        self._node.periodic_tasks.append(lambda: self._choose(frames()))

    def _choose(self, frames: Collection[str]) -> None:
        node = self._node
        # Before the first image too, so that no one is ever placed without the mount.
        is_needed = not (self._follows_motion or (frames and all(map(self.tree.is_fixed_upright, frames))))
        is_needed = is_needed and has_robot(node, self._topic)
        if is_needed and self._glances is None:
            self._glances = node.create_subscription(TFMessage, self._topic, self._note, _GLANCE_DEPTH, raw=True)
            node.on_demand.add(self._glances)
            self._glance_timer.set(_GLANCE_S)
        elif not is_needed and self._glances is not None:
            node.destroy_subscription(self._glances)
            self._glances = None

    def _glance(self) -> None:
        if self._glances is None:
            return
        self._glance_timer.set(_GLANCE_S)
        with self._node.faults.skipping(self._topic):
            for _ in range(_GLANCE_DEPTH):
                if not take(self._node, self._glances):
                    break
        while self._glanced:
            self._on_motion(self._glanced.popitem()[1])

    def _note(self, data: bytes) -> None:
        """Keep the newest of the messages that have the same links, going by their length and first child."""
        if _OF_A_BODY not in data and (first := next(cdr.read_transforms(data), None)):
            self._glanced[len(data), first[1]] = data

    def _on_motion(self, data: bytes) -> None:
        if _OF_A_BODY not in data:  # people's many frames place no camera
            with self._node.faults.skipping(self._topic):
                for link in cdr.read_transforms(data):
                    self.tree.add_link(*link, is_static=False)


def has_robot(node: BaseNode, topic: str) -> bool:
    """Whether anything but a tracker publishes on this topic of TF."""
    publishers = node.get_publishers_info_by_topic(topic)
    return any(each.node_name not in ("depth_node", "pose_node") for each in publishers)
