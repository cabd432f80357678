"""What bags, folders of images and a survey of live topics have in common: messages by topic, in order."""

from __future__ import annotations

import re
from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from bodytrack_ros.config.options import InputOptions
from bodytrack_ros.errors import InputError
from bodytrack_ros.io.messages.headers import Message
from bodytrack_ros.io.messages.topics import TF_MESSAGE, CameraTopics, describe_missing, find_cameras

Opened = TypeVar("Opened", bound="Recording")


@dataclass(frozen=True)
class Record:
    """A message as it is stored, with the time at which it was recorded."""

    topic: str
    kind: str
    recorded_ns: int
    raw: bytes


class Recording(ABC):
    """Use it in a `with` statement."""

    def __init__(self, name: str) -> None:
        self.name = name
        self.topics: dict[str, str] = {}  # the types of those that have messages
        self.counts: dict[str, int] = {}
        self.notes: list[str] = []  # what is wrong with it, though it can be read
        self.assumptions: list[str] = []  # what `completed` took for granted
        self._resources = ExitStack()

    def __enter__(self: Opened) -> Opened:
        return self

    def __exit__(self, *_: object) -> None:
        self._resources.close()

    def completed(self, options: InputOptions) -> InputOptions:
        """The options, with what the recording's layout tells in place of those that were not given."""
        return options

    def cameras(self, options: InputOptions) -> list[CameraTopics]:
        """The cameras that `options` choose, by name."""
        cameras = find_cameras(self.topics, options.camera, options.color, options.tf_namespace)
        if not cameras:
            missing = f"{self.name} must hold {describe_missing(self.topics, options.camera)}"
            raise InputError("; ".join([missing, *self.notes[:1]]))
        if not any(camera.color for camera in cameras) and options.color.lower() not in ("auto", "none"):
            raise InputError(f"{self.name} has no image topic {options.color}: correct color, or leave it out")
        return cameras

    def transform_topics(self, options: InputOptions) -> dict[str, bool]:
        """The topics with TF, and whether each is static. With `tf_namespace`, other robots' are left out."""
        names = [topic for topic, kind in self.topics.items() if kind == TF_MESSAGE]
        if options.tf_namespace:
            spaces = {topic: topic.rpartition("/")[0].strip("/") for topic in names}
            wanted = options.tf_namespace if options.tf_namespace in spaces.values() else ""
            names = [topic for topic in names if spaces[topic] == wanted]
        return {topic: topic.endswith("tf_static") for topic in names}

    @abstractmethod
    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """The messages of `topics` in the order of recording."""

    @abstractmethod
    def message(self, record: Record) -> Message:
        """The record's message."""


def natural_order(path: Path) -> list[object]:
    """A key by which part_2 comes before part_10."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"(\d+)", path.name.lower()))]
