"""Writing a ROS 2 bag without ROS."""

from __future__ import annotations

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.messages.headers import Message

FORMAT_VERSION = 1


def check_bag_name(path: Path) -> None:
    """Refuse a bag's folder that exists."""
    if path.suffix.lower() != ".mcap" and path.exists():
        raise InputError(f"{path} exists: give --bag-out a new folder's name, or one that ends in .mcap")


class Mcap:
    """Writes a bare file if `path` ends in .mcap, and otherwise a bag's folder. Close it to put that in place.

    `kinds` has each topic's type.
    """

    def __init__(self, path: Path, kinds: Mapping[str, str]) -> None:
        from rosbags.rosbag2 import StoragePlugin, Writer
        from rosbags.typesys import Stores, get_typestore

        self._path, self._kinds, self._store = path, kinds, get_typestore(Stores.ROS2_HUMBLE)
        self._scratch = tempfile.TemporaryDirectory(dir=path.parent, prefix=f".{path.name}.")
        # Version 8 is the newest whose QoS Humble can read.
        self._writer = Writer(Path(self._scratch.name, path.stem), version=8, storage_plugin=StoragePlugin.MCAP)
        self._writer.set_custom_data("bodytrack_format_version", str(FORMAT_VERSION))
        self._writer.open()
        self._connections = {
            topic: self._writer.add_connection(
                topic, kind, typestore=self._store, offered_qos_profiles=[_latched()] if "String" in kind else []
            )
            for topic, kind in kinds.items()
        }

    def close(self) -> None:
        """Write the index, and move the bag to its name."""
        with self._scratch:
            self._writer.close()
            is_bare = self._path.suffix.lower() == ".mcap"
            (next(self._writer.path.glob("*.mcap")) if is_bare else self._writer.path).replace(self._path)

    def put(self, topic: str, stamp_ns: int, **fields: Any) -> None:
        """Add a message with these fields."""
        raw = self._store.serialize_cdr(self._message(self._kinds[topic], fields), self._kinds[topic])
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
            return np.asarray([] if given is None else given, item[1][0])
        return [self._value(item, each) for each in given or ()]


def _latched() -> Any:
    from rosbags import interfaces as qos

    never, live = qos.QosTime(0, 0), qos.QosLiveliness.AUTOMATIC
    kept = (qos.QosHistory.KEEP_LAST, 1, qos.QosReliability.RELIABLE, qos.QosDurability.TRANSIENT_LOCAL)
    return qos.Qos(*kept, never, never, live, never, False)


def header_fields(stamp_ns: int, frame_id: str) -> dict[str, Any]:
    """Those of a Header."""
    return {"stamp": dict(zip(("sec", "nanosec"), divmod(stamp_ns, 10**9))), "frame_id": frame_id}
