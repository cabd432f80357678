"""The tracker's output as an MCAP bag, on the topics that the pose node publishes."""

from __future__ import annotations

import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from bodytrack_ros.io.messages.headers import Message
from bodytrack_ros.io.writers.departures import Departures, links_of
from bodytrack_ros.io.writers.markers import marker_fields, unseen_urdf

if TYPE_CHECKING:
    from bodytrack_ros.tracking.body import Body

FORMAT_VERSION = 1
_NAMESPACE, _LINK_PREFIX = "/bodytrack", "human/"
_TYPES = {
    "/tf": "tf2_msgs/msg/TFMessage",
    f"{_NAMESPACE}/joint_states": "sensor_msgs/msg/JointState",
    f"{_NAMESPACE}/markers": "visualization_msgs/msg/MarkerArray",
    f"{_NAMESPACE}/robot_description": "std_msgs/msg/String",
}


class BagWriter:
    """Writes a bare file if `path` ends in .mcap, and otherwise a bag's folder. Close it to put that in place."""

    def __init__(self, path: Path) -> None:
        from rosbags.rosbag2 import StoragePlugin, Writer
        from rosbags.typesys import Stores, get_typestore

        self._path, self._store = path, get_typestore(Stores.ROS2_HUMBLE)
        self._scratch = tempfile.TemporaryDirectory(dir=path.parent, prefix=f".{path.name}.")
        # Version 8 is the newest whose QoS Humble can read.
        self._writer = Writer(Path(self._scratch.name, path.stem), version=8, storage_plugin=StoragePlugin.MCAP)
        self._writer.set_custom_data("bodytrack_format_version", str(FORMAT_VERSION))
        self._writer.open()
        self._connections = {
            topic: self._writer.add_connection(
                topic, kind, typestore=self._store, offered_qos_profiles=[_latched()] if "String" in kind else []
            )
            for topic, kind in _TYPES.items()
        }
        self._described: Body | None = None
        self._departures = Departures()
        self._shown: set[int] = set()

    def write(self, stamp_ns: int, frame_id: str, bodies: Sequence[Body]) -> None:
        """One frame: everyone as markers, and the first as TF, joint states and URDF."""
        header, present = _header(stamp_ns, frame_id), {body.id for body in bodies}
        if markers := marker_fields(bodies, gone=self._shown - present):
            self._put(f"{_NAMESPACE}/markers", stamp_ns, markers=[{"header": header, **each} for each in markers])
        self._shown = present
        if cuts := self._departures.update(stamp_ns, {(_LINK_PREFIX, ""): links_of(bodies[0])} if bodies else {}):
            self._put("/tf", stamp_ns, transforms=[_identity(*cut) for cut in cuts])
        if not bodies:
            if self._described:
                self._put(f"{_NAMESPACE}/robot_description", stamp_ns, data=unseen_urdf(self._described))
            self._described = None
            return
        body = bodies[0]
        if self._described is None or body.size != self._described.size:
            self._described = body
            self._put(f"{_NAMESPACE}/robot_description", stamp_ns, data=body.urdf())
        self._put("/tf", stamp_ns, transforms=_transforms(body, stamp_ns))
        motion = {"position": list(body.angles.values()), "velocity": [body.velocities[name] for name in body.angles]}
        self._put(f"{_NAMESPACE}/joint_states", stamp_ns, header=header, name=list(body.angles), **motion)

    def close(self) -> None:
        """Write the index, and move the bag to its name."""
        with self._scratch:
            self._writer.close()
            is_bare = self._path.suffix.lower() == ".mcap"
            (next(self._writer.path.glob("*.mcap")) if is_bare else self._writer.path).replace(self._path)

    def _put(self, topic: str, stamp_ns: int, **fields: Any) -> None:
        raw = self._store.serialize_cdr(self._message(_TYPES[topic], fields), _TYPES[topic])
        self._writer.write(self._connections[topic], max(stamp_ns, 0), raw)

    def _message(self, kind: str, fields: dict[str, Any]) -> Message:
        """A message from nested dictionaries. rosbags' types have no defaults, so what is not given is made empty."""
        values = {name: self._value(form, fields.get(name)) for name, form in self._store.fielddefs[kind][1]}
        return self._store.types[kind](**values)

    def _value(self, form: Any, given: Any) -> Any:
        node, detail = form
        if node.name == "NAME":
            return self._message(detail, given or {})
        if node.name == "BASE":
            return given or ("" if detail[0] == "string" else 0)
        item = detail[0]
        if item[0].name == "BASE" and item[1][0] != "string":
            return np.array(given or [], item[1][0])
        return [self._value(item, each) for each in given or ()]


def _latched() -> Any:
    from rosbags import interfaces as qos

    never, live = qos.QosTime(0, 0), qos.QosLiveliness.AUTOMATIC
    kept = (qos.QosHistory.KEEP_LAST, 1, qos.QosReliability.RELIABLE, qos.QosDurability.TRANSIENT_LOCAL)
    return qos.Qos(*kept, never, never, live, never, False)


def _header(stamp_ns: int, frame_id: str) -> dict[str, Any]:
    return {"stamp": dict(zip(("sec", "nanosec"), divmod(stamp_ns, 10**9))), "frame_id": frame_id}


def _identity(parent: str, child: str, stamp_ns: int) -> dict[str, Any]:
    return {"header": _header(stamp_ns, parent), "child_frame_id": child, "transform": {"rotation": {"w": 1.0}}}


def _transforms(body: Body, stamp_ns: int) -> list[dict[str, Any]]:
    from scipy.spatial.transform import Rotation

    placed, parents = body.camera_from_link, body.parents
    poses = np.array([np.linalg.solve(placed[parents[n]], placed[n]) if n in parents else placed[n] for n in placed])
    turns = Rotation.from_matrix(poses[:, :3, :3]).as_quat().tolist()
    return [
        {
            "header": _header(stamp_ns, _LINK_PREFIX + parents[link] if link in parents else body.frame_id),
            "child_frame_id": _LINK_PREFIX + link,
            "transform": {"translation": dict(zip("xyz", shift)), "rotation": dict(zip("xyzw", turn))},
        }
        for link, shift, turn in zip(placed, poses[:, :3, 3].tolist(), turns)
    ]
