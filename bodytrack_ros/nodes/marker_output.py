"""Everyone in view as RViz markers."""

from __future__ import annotations

from collections.abc import Sequence

from builtin_interfaces.msg import Duration
from geometry_msgs.msg import Point, Vector3
from std_msgs.msg import ColorRGBA
from visualization_msgs.msg import Marker, MarkerArray

from bodytrack_ros.io.overlay import BONES, body_color, joint_color
from bodytrack_ros.nodes.base import BaseNode
from bodytrack_ros.nodes.messages import header
from bodytrack_ros.sensing.frames import Cloud
from bodytrack_ros.tracking.body import Body

_LIFETIME = Duration(sec=1)  # so that no one stays in RViz when the camera stops
_NAMESPACES = ("bones", "joints", "id")


class MarkerOutput:
    """Publishes `markers` while someone listens. A marker's id is its body's."""

    def __init__(self, node: BaseNode) -> None:
        self._publisher = node.create_publisher(MarkerArray, "markers", 5)
        self._shown: set[int] = set()

    def publish(self, cloud: Cloud, bodies: Sequence[Body]) -> None:
        """Show these bodies, and take away those that have gone."""
        present = {body.id for body in bodies}
        gone, self._shown = self._shown - present, present
        if not (present or gone) or not self._publisher.get_subscription_count():
            return
        markers = [marker for body in bodies for marker in _markers(body)]
        markers += [Marker(ns=name, id=body_id, action=Marker.DELETE) for body_id in gone for name in _NAMESPACES]
        stamped = header(cloud.stamp_ns, cloud.frame_id)
        for marker in markers:
            marker.header = stamped
        self._publisher.publish(MarkerArray(markers=markers))


def _color(rgb: tuple[int, int, int]) -> ColorRGBA:
    return ColorRGBA(r=rgb[0] / 255, g=rgb[1] / 255, b=rgb[2] / 255, a=1.0)


def _markers(body: Body) -> list[Marker]:
    points = {joint: Point(x=float(x), y=float(y), z=float(z)) for joint, (x, y, z) in body.positions.items()}
    bones, joints, label = (
        Marker(ns=name, id=body.id, type=kind, scale=scale, color=_color(body_color(body.id)), lifetime=_LIFETIME)
        for name, kind, scale in zip(
            _NAMESPACES,
            (Marker.LINE_LIST, Marker.SPHERE_LIST, Marker.TEXT_VIEW_FACING),
            (Vector3(x=0.03), Vector3(x=0.07, y=0.07, z=0.07), Vector3(z=0.15)),
        )
    )
    bones.points = [points[joint] for bone in BONES if set(bone) <= set(points) for joint in bone]
    joints.points = list(points.values())
    joints.colors = [_color(joint_color(body, joint)) for joint in points]
    label.text = str(body.id)
    position = label.pose.position
    position.x, position.y, position.z = (body.camera_from_link["head"] @ (0, 0, 0.3, 1))[:3].tolist()
    return [bones, joints, label]
