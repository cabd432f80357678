"""A node's subscriptions to the camera and to TF, which follow what is being published."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription
from sensor_msgs.msg import CameraInfo, CompressedImage, Image, PointCloud2
from tf2_msgs.msg import TFMessage

from bodytrack_ros.io import topics
from bodytrack_ros.io.decoder import CameraDecoder, MissingTransformError
from bodytrack_ros.io.headers import Message
from bodytrack_ros.io.topics import Stream
from bodytrack_ros.io.transforms import TransformTree
from bodytrack_ros.nodes.base import BaseNode
from bodytrack_ros.nodes.environment import has_small_udp_buffer
from bodytrack_ros.nodes.messages import latched
from bodytrack_ros.sensing.frames import ColorImage, DepthImage

MESSAGE_TYPES = {
    topics.IMAGE: Image,
    topics.COMPRESSED_IMAGE: CompressedImage,
    topics.POINT_CLOUD: PointCloud2,
    topics.CAMERA_INFO: CameraInfo,
    topics.TF_MESSAGE: TFMessage,
}
_SEARCH_PERIOD_S = 0.25


def published_topics(node: BaseNode) -> dict[str, str]:
    """The types of the image, cloud and calibration topics that have a publisher, by name."""
    return {
        name: kind
        for name, kinds in node.get_topic_names_and_types()
        for kind in kinds
        if kind in topics.SENSOR_TYPES and node.count_publishers(name)
    }


def describe_wait(node: BaseNode, topic: str) -> str:
    """An awaited topic, and those that the node sees."""
    seen = ", ".join(topics.sensor_topics(published_topics(node))) or "none"
    return f"{topic}; the camera topics in sight are: {seen}"


class TransformInput:
    """A TransformTree that is fed from TF."""

    def __init__(self, node: BaseNode) -> None:
        self._node, self._follows_motion = node, False
        self.tree = TransformTree()
        node.create_subscription(TFMessage, "/tf_static", partial(self.tree.add, is_static=True), latched(100))

    def follow_motion(self) -> None:
        """Read /tf too. It is busy, not least with our own bodies, so it is left alone where /tf_static is enough."""
        if not self._follows_motion:
            self._follows_motion = True
            self._node.create_subscription(TFMessage, "/tf", partial(self.tree.add, is_static=False), 100)


class CameraInput:
    """Delivers the messages of the camera's `depth` or `color` stream while `is_wanted()`, and decodes them."""

    def __init__(
        self,
        node: BaseNode,
        stream_name: str,
        on_message: Callable[[Message], None],
        transforms: TransformInput | None = None,
        is_wanted: Callable[[], bool] = lambda: True,
    ) -> None:
        self._node, self._stream_name, self._on_message = node, stream_name, on_message
        self._transforms, self._is_wanted = transforms, is_wanted
        self.decoder = CameraDecoder(node.options.inputs, transforms.tree if transforms else TransformTree())
        self._stream: Stream | None = None
        self._subscriptions: dict[tuple[str, str, ReliabilityPolicy, DurabilityPolicy], Subscription] = {}
        node.every(_SEARCH_PERIOD_S, self._search)

    def depth(self, message: Message) -> DepthImage | None:
        """The message decoded, or None where that fails."""
        if self._stream:
            with self._node.skipping_faults(self._stream.topic):
                return self.decoder.depth(self._stream, message)
        return None

    def color(self, message: Message, depth_frame: str) -> ColorImage | None:
        """The message decoded, or None where that fails."""
        if self._stream:
            with self._node.skipping_faults(self._stream.topic):
                try:
                    return self.decoder.color(self._stream, message, depth_frame)
                except MissingTransformError:
                    if self._transforms:
                        self._transforms.follow_motion()
                    raise
        return None

    def describe_wait(self) -> str:
        """For a Watchdog."""
        options = self._node.options.inputs
        if self._stream:
            return describe_wait(self._node, self._stream.topic)
        if self._stream_name == "depth":
            return topics.describe_missing(published_topics(self._node), options.camera)
        wanted = "a colour image beside a depth camera" if options.color.lower() == "auto" else options.color
        return describe_wait(self._node, f"{wanted}, which tracking can do without")

    def _search(self) -> None:
        options, stream = self._node.options.inputs, None
        if self._is_wanted():
            cameras = topics.find_cameras(published_topics(self._node), options.camera, options.color)
            stream = getattr(cameras[0], self._stream_name) if cameras else None
        if stream and (self._stream is None or stream.topic != self._stream.topic):
            self._node.get_logger().info(f"reading {stream.topic}")
        self._stream = stream

        wanted = {}
        if stream:
            wanted[self._offer(stream.topic, stream.kind)] = self._on_message
            if stream.info_topic:
                keep = partial(self.decoder.infos.__setitem__, stream.info_topic)
                wanted[self._offer(stream.info_topic, topics.CAMERA_INFO)] = keep
        for key in set(self._subscriptions) - set(wanted):
            self._node.destroy_subscription(self._subscriptions.pop(key))
        for key in set(wanted) - set(self._subscriptions):
            topic, kind, reliability, durability = key
            # Work is on the newest frame. An image that has to be sent again needs a place beside the next one.
            depth = 2 if reliability == ReliabilityPolicy.RELIABLE else 1
            if reliability != ReliabilityPolicy.RELIABLE and kind != topics.CAMERA_INFO and has_small_udp_buffer():
                self._node.get_logger().warning(
                    f"{topic} is best-effort and the UDP buffer is small, so images may be lost: "
                    "run `sudo sysctl -w net.core.rmem_max=16777216` and start again"
                )
            qos = QoSProfile(depth=depth, reliability=reliability, durability=durability)
            self._subscriptions[key] = self._node.create_subscription(MESSAGE_TYPES[kind], topic, wanted[key], qos)

    def _offer(self, topic: str, kind: str) -> tuple[str, str, ReliabilityPolicy, DurabilityPolicy]:
        """The most that all of the topic's publishers offer. Large images get lost unless they are sent reliably."""
        offers = [publisher.qos_profile for publisher in self._node.get_publishers_info_by_topic(topic)]
        is_reliable = all(offer.reliability == ReliabilityPolicy.RELIABLE for offer in offers)
        is_latched = all(offer.durability == DurabilityPolicy.TRANSIENT_LOCAL for offer in offers)
        return (
            topic,
            kind,
            ReliabilityPolicy.RELIABLE if is_reliable else ReliabilityPolicy.BEST_EFFORT,
            DurabilityPolicy.TRANSIENT_LOCAL
            if is_latched and kind == topics.CAMERA_INFO
            else DurabilityPolicy.VOLATILE,
        )
