"""A node's subscriptions to the cameras and to TF, which follow what is being published."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from functools import partial

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from rclpy.serialization import deserialize_message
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
from bodytrack_ros.nodes.interface import MOST_CAMERAS, NAMESPACE
from bodytrack_ros.nodes.messages import latched
from bodytrack_ros.sensing.frames import ColorImage, DepthImage

MESSAGE_TYPES = {
    topics.IMAGE: Image,
    topics.COMPRESSED_IMAGE: CompressedImage,
    topics.POINT_CLOUD: PointCloud2,
    topics.CAMERA_INFO: CameraInfo,
    topics.TF_MESSAGE: TFMessage,
}
_OF_A_TRACKER = re.compile(f"/{NAMESPACE}/[^/]+$|/humans/")
_OF_A_BODY = b"l_y_shoulder"
_Offer = tuple[str, str, ReliabilityPolicy, DurabilityPolicy]


def published_topics(node: BaseNode) -> dict[str, str]:
    """The types of the image, cloud and calibration topics that have a publisher, by name."""
    return {
        name: kind
        for name, kinds in node.get_topic_names_and_types()
        for kind in kinds
        if kind in topics.SENSOR_TYPES and not _OF_A_TRACKER.search(name) and node.count_publishers(name)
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
        node.listen(TFMessage, "/tf_static", partial(self.tree.add, is_static=True), latched(100))

    def follow_motion(self) -> None:
        """Read /tf too. It is busy, so it is left alone where /tf_static is enough."""
        if not self._follows_motion:
            self._follows_motion = True
            self._node.listen(TFMessage, "/tf", self._on_motion, 100, raw=True)

    def _on_motion(self, data: bytes) -> None:
        # People's frames place no camera. Decoding them would take milliseconds, and keeping them ever more memory.
        if _OF_A_BODY not in data:
            with self._node.skipping_faults("/tf"):
                self.tree.add(deserialize_message(data, TFMessage), is_static=False)


class CameraInput:
    """Delivers each camera's `depth` or `color` messages while `is_wanted(place)`, and decodes them.

    A camera's place is its rank by name, from 0. It keeps it while it is away, so the others keep theirs.
    """

    def __init__(
        self,
        node: BaseNode,
        stream_name: str,
        on_message: Callable[[int, Message], None],
        transforms: TransformInput,
        is_wanted: Callable[[int], bool],
    ) -> None:
        self._node, self._stream_name, self._on_message = node, stream_name, on_message
        self._transforms, self._is_wanted = transforms, is_wanted
        self.decoders: dict[int, CameraDecoder] = defaultdict(
            lambda: CameraDecoder(node.options.inputs, transforms.tree)
        )
        self._published: dict[str, str] = {}
        self._cameras: list[topics.CameraTopics] = []
        self._names: list[str] = []
        self._streams: dict[int, Stream] = {}
        self._subscriptions: dict[tuple[int, _Offer], Subscription] = {}
        node.chores.append(self._search)

    def depth(self, place: int, message: Message) -> DepthImage | None:
        """The message decoded, or None where that fails."""
        if stream := self._streams.get(place):
            with self._node.skipping_faults(stream.topic):
                return self.decoders[place].depth(stream, message)
        return None

    def color(self, place: int, message: Message, depth_frame: str) -> ColorImage | None:
        """The message decoded, or None where that fails."""
        if stream := self._streams.get(place):
            with self._node.skipping_faults(stream.topic):
                try:
                    return self.decoders[place].color(stream, message, depth_frame)
                except MissingTransformError:
                    self._transforms.follow_motion()
                    raise
        return None

    def describe_wait(self) -> str:
        """What is lacking while no message comes; nothing if none is wanted."""
        options = self._node.options.inputs
        if self._streams:
            return describe_wait(self._node, ", ".join(stream.topic for stream in self._streams.values()))
        if self._stream_name == "depth":
            return "" if self._cameras else topics.describe_missing(self._published, options.camera)
        wanted = "a colour image beside a depth camera" if options.color.lower() == "auto" else options.color
        return describe_wait(self._node, f"{wanted}, which tracking can do without") if self._is_wanted(0) else ""

    def _find_streams(self) -> dict[int, Stream]:
        options, published = self._node.options.inputs, published_topics(self._node)
        if published != self._published:
            self._published, self._cameras = published, topics.find_cameras(published, options.camera, options.color)
        if names := {camera.namespace for camera in self._cameras}:
            kept = self._names if names & set(self._names) else ()
            self._names = sorted(names.union(kept), key=lambda name: name.split("/"))
        streams = {self._names.index(each.namespace): getattr(each, self._stream_name) for each in self._cameras}
        return {place: each for place, each in streams.items() if each and place < MOST_CAMERAS}

    def _search(self) -> None:
        streams = {place: stream for place, stream in self._find_streams().items() if self._is_wanted(place)}
        for topic in sorted(
            {each.topic for each in streams.values()} - {each.topic for each in self._streams.values()}
        ):
            self._node.get_logger().info(f"reading {topic}")
        self._streams = streams

        wanted: dict[tuple[int, _Offer], Callable[..., None]] = {}
        for place, stream in streams.items():
            deliver = partial(self._on_message, place)
            counted = self._node.counting_drops(deliver) if self._stream_name == "depth" else deliver
            wanted[place, self._offer(stream.topic, stream.kind)] = counted
            if stream.info_topic:
                keep = partial(self.decoders[place].infos.__setitem__, stream.info_topic)
                wanted[place, self._offer(stream.info_topic, topics.CAMERA_INFO)] = keep
        for key in set(self._subscriptions) - set(wanted):
            self._node.destroy_subscription(self._subscriptions.pop(key))
        for key in set(wanted) - set(self._subscriptions):
            self._subscriptions[key] = self._subscribe(key[1], wanted[key])

    def _subscribe(self, offer: _Offer, callback: Callable[..., None]) -> Subscription:
        topic, kind, reliability, durability = offer
        # Work is on the newest frame. An image that has to be sent again needs a place beside the next one.
        depth = 2 if reliability == ReliabilityPolicy.RELIABLE else 1
        if reliability != ReliabilityPolicy.RELIABLE and kind != topics.CAMERA_INFO and has_small_udp_buffer():
            self._node.get_logger().warning(
                f"{topic} is best-effort and the UDP buffer is small, so images may be lost: "
                "run `sudo sysctl -w net.core.rmem_max=16777216` and start again"
            )
        qos = QoSProfile(depth=depth, reliability=reliability, durability=durability)
        return self._node.listen(MESSAGE_TYPES[kind], topic, callback, qos)

    def _offer(self, topic: str, kind: str) -> _Offer:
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
