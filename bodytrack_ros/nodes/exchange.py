"""How the stages' data travels between the nodes: as PointCloud2, or within one process as it is."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

from sensor_msgs.msg import PointCloud2

from bodytrack_ros.io.headers import frame_of, stamp_ns_of
from bodytrack_ros.io.point_clouds import as_type, decode_points, pack_cloud, unpack_cloud
from bodytrack_ros.nodes.base import BaseNode
from bodytrack_ros.nodes.messages import header
from bodytrack_ros.nodes.ros_helpers import create_cloud
from bodytrack_ros.sensing.frames import CONTOUR_POINT, MATCH_POINT, Cloud, Contour, Matches

Data = TypeVar("Data", Cloud, Contour, Matches)
TOPICS = {Cloud: "points", Contour: "contour", Matches: "silhouette_matches"}
_POINT_TYPES = {Contour: CONTOUR_POINT, Matches: MATCH_POINT}


def to_message(data: Cloud | Contour | Matches) -> PointCloud2:
    """A stage's output as a message."""
    points = pack_cloud(data) if isinstance(data, Cloud) else data.points
    return create_cloud(header(data.stamp_ns, data.frame_id), points)


def from_message(kind: Any, message: PointCloud2) -> Any:
    """The Cloud, Contour or Matches that `to_message` was given."""
    points = decode_points(message)
    if kind is Cloud:
        return unpack_cloud(stamp_ns_of(message), frame_of(message), points)
    return kind(stamp_ns_of(message), frame_of(message), as_type(points, _POINT_TYPES[kind]))


class Exchange:
    """Shared by the nodes of one process. If `is_local`, that is all of them, and topics only serve onlookers."""

    def __init__(self, is_local: bool) -> None:
        self.is_local = is_local
        self._receivers: dict[type, list[Callable[[Any], None]]] = defaultdict(list)

    def sender(self, node: BaseNode, kind: type[Data]) -> Callable[[Data], None]:
        """The function with which `node` hands on its output."""
        publisher = node.create_publisher(PointCloud2, TOPICS[kind], 1)

        def send(data: Data) -> None:
            for receive in self._receivers[kind]:
                receive(data)
            if publisher.get_subscription_count():
                publisher.publish(to_message(data))

        return send

    def subscribe(self, node: BaseNode, kind: type[Data], callback: Callable[[Data], None]) -> None:
        """Have `callback` called with the newest data of that kind."""

        def receive(data: Any) -> None:
            with node.skipping_faults(TOPICS[kind]):
                callback(data if self.is_local else from_message(kind, data))

        if self.is_local:
            self._receivers[kind].append(receive)
        else:
            node.create_subscription(PointCloud2, TOPICS[kind], receive, 1)
