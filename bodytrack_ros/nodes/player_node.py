"""player_node: stands in for the camera, with a bag or the simulation."""

from __future__ import annotations

import itertools
import time
from collections.abc import Callable

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.bags import Bag
from bodytrack_ros.nodes.base import BaseNode
from bodytrack_ros.nodes.camera_input import MESSAGE_TYPES
from bodytrack_ros.nodes.camera_output import CameraOutput
from bodytrack_ros.nodes.messages import latched
from bodytrack_ros.nodes.plan import DEMO_CAMERA
from bodytrack_ros.options import ALL_GROUPS

_SETTLE_S = 1.0  # for the nodes to find each other before a bag, and to finish after it


class PlayerNode(BaseNode):
    """Plays in real time until `is_stopped()`."""

    def __init__(self, is_stopped: Callable[[], bool]) -> None:
        super().__init__("player_node", ALL_GROUPS)
        self._is_stopped = is_stopped

    def play(self) -> None:
        """Play what the parameters `bag` or `demo` ask for."""
        if self.options.run.demo:
            self._play_demo()
        elif self.options.run.bag:
            with Bag(self.options.run.bag) as bag:
                self._play_bag(bag)
        else:
            raise InputError("there is nothing to play: give the parameter bag or demo")

    def _play_demo(self) -> None:
        from bodytrack_ros.simulation.demo import DEMO_FRAMES, RATE_HZ, demo_scene

        scene = demo_scene()
        # The first round is played as it is rendered, which may be slowly; the later ones come from memory.
        frames = (scene.shoot(index / RATE_HZ).frame for index in range(DEMO_FRAMES))
        camera, due_s = CameraOutput(self, DEMO_CAMERA), time.monotonic()
        for frame in itertools.cycle(frames):
            due_s = max(due_s + 1 / RATE_HZ, time.monotonic())
            if not self._pause_until(due_s):
                return
            camera.publish(frame, time.time_ns())

    def _play_bag(self, bag: Bag) -> None:
        cameras = bag.cameras(self.options.inputs)
        camera, streams = cameras[0], [stream for each in cameras for stream in (each.depth, each.color) if stream]
        is_static = bag.transform_topics()
        names = {stream.topic: stream.topic for stream in streams}
        names |= {stream.info_topic: stream.info_topic for stream in streams if stream.info_topic}
        once = {stream.info_topic for stream in streams} | {topic for topic in is_static if is_static[topic]}
        names |= {topic: "tf_static" if is_static[topic] else "tf" for topic in is_static}
        publishers = {
            topic: self.create_publisher(
                MESSAGE_TYPES[bag.topics[topic]], "/" + name.lstrip("/"), latched(100) if topic in once else 10
            )
            for topic, name in names.items()
        }

        while not publishers[camera.depth.topic].get_subscription_count():
            if not self._pause_until(time.monotonic() + 0.05):
                return
        start_s, first_ns = time.monotonic() + _SETTLE_S, None
        for record in bag.records(names):
            if first_ns is None and record.topic == camera.depth.topic:
                first_ns = record.recorded_ns
            if first_ns is not None and not self._pause_until(start_s + (record.recorded_ns - first_ns) / 1e9):
                return
            with self.skipping_faults(record.topic):
                publishers[record.topic].publish(bag.cdr(record))
        if self._pause_until(time.monotonic() + _SETTLE_S):
            self.get_logger().info("the bag has ended")

    def _pause_until(self, moment_s: float) -> bool:
        """Whether that moment came before a stop."""
        while not self._is_stopped() and (left_s := moment_s - time.monotonic()) > 0:
            time.sleep(min(left_s, 0.1))
        return not self._is_stopped()
