"""ROS 1 and ROS 2 bags, read without ROS."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.headers import Message
from bodytrack_ros.io.topics import TF_MESSAGE, CameraTopics, describe_missing, find_cameras
from bodytrack_ros.options import InputOptions

_SUFFIXES = (".mcap", ".db3", ".bag")


@dataclass(frozen=True)
class Record:
    """A message as it is stored, with the time at which it was recorded."""

    topic: str
    kind: str
    recorded_ns: int
    raw: bytes


class Bag:
    """An open bag: a folder, or a bare `.mcap`, `.db3` or `.bag` file. Use it in a `with` statement."""

    def __init__(self, path: str | Path) -> None:
        try:
            from rosbags.highlevel import AnyReader
            from rosbags.typesys import Stores, get_typestore
        except ImportError:
            raise InputError("reading a bag needs the Python package rosbags: pip install rosbags") from None
        self.path = path
        files = _files(Path(path).expanduser())
        self._ros2_types = get_typestore(Stores.ROS2_HUMBLE)
        # rosbags raises whatever its storage libraries raise, here and below.
        try:
            # Bags of Humble and earlier do not carry their message definitions.
            self._reader = AnyReader(files, default_typestore=self._ros2_types)
            self._reader.open()
        except Exception as error:
            raise InputError(
                f"{path} is not a readable bag ({_one_line(error)}): if its recording was cut short, "
                "repair it with `ros2 bag reindex`, `mcap recover` or `rosbag reindex`"
            ) from None
        self._connections = [connection for connection in self._reader.connections if connection.msgcount]
        self.topics = {connection.topic: connection.msgtype for connection in self._connections}

    def __enter__(self) -> Bag:
        return self

    def __exit__(self, *_: object) -> None:
        self._reader.close()

    def camera(self, options: InputOptions) -> CameraTopics:
        """The camera that `options` choose."""
        cameras = find_cameras(self.topics, options.camera, options.color)
        if not cameras:
            raise InputError(f"{self.path} must hold {describe_missing(self.topics, options.camera)}")
        if cameras[0].color is None and options.color.lower() not in ("auto", "none"):
            raise InputError(f"{self.path} has no image topic {options.color}: correct color, or leave it out")
        return cameras[0]

    def transform_topics(self) -> dict[str, bool]:
        """The topics with TF, and whether each is static."""
        return {topic: topic.endswith("tf_static") for topic, kind in self.topics.items() if kind == TF_MESSAGE}

    def count(self, topic: str) -> int:
        """How many messages the topic has."""
        return sum(connection.msgcount for connection in self._connections if connection.topic == topic)

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """The messages of `topics` in the order of recording."""
        connections = [connection for connection in self._connections if connection.topic in topics]
        try:
            for connection, recorded_ns, raw in self._reader.messages(connections) if connections else ():
                yield Record(connection.topic, connection.msgtype, recorded_ns, raw)
        except Exception as error:
            raise InputError(f"{self.path} is damaged ({_one_line(error)}): what came before was read") from None

    def message(self, record: Record) -> Message:
        """The record's message, whose arrays share its memory."""
        return self._convert(self._reader.deserialize, record)

    def cdr(self, record: Record) -> bytes:
        """The record as ROS 2 sends it."""
        return bytes(record.raw if self._reader.is2 else self._convert(self._ros2_types.ros1_to_cdr, record))

    @staticmethod
    def _convert(conversion: Any, record: Record) -> Any:
        try:
            return conversion(record.raw, record.kind)
        except Exception:
            raise InputError(f"a message is not a readable {record.kind}: record the bag again") from None


def _one_line(error: Exception) -> str:
    return " ".join(str(error).split()).rstrip(".") or type(error).__name__


def _files(path: Path) -> list[Path]:
    if not path.exists():
        raise InputError(f"there is no bag at {path}: check the path")
    if path.name == "metadata.yaml":
        return [path.parent]
    if path.is_file() or (path / "metadata.yaml").exists():
        return [path]
    for suffix in _SUFFIXES:
        if files := sorted(path.glob(f"*{suffix}")):
            return files
    raise InputError(f"{path} holds no {', '.join(_SUFFIXES)} file: give a bag's folder or file")
