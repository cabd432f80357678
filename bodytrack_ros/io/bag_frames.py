"""A bag as a sequence of frames for the tracker."""

from __future__ import annotations

import itertools
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.bags import Bag
from bodytrack_ros.io.decoder import CameraDecoder
from bodytrack_ros.io.headers import Message, stamp_ns_of
from bodytrack_ros.io.pairing import Recent
from bodytrack_ros.io.transforms import TransformTree
from bodytrack_ros.options import InputOptions
from bodytrack_ros.sensing.frames import Frame

# A depth image waits this long, in the bag's time, for the colour and TF that were recorded after it.
_DELAY_NS = 250 * 10**6
_MOST_WAITING = 24


@dataclass(frozen=True)
class TimedFrame:
    """A frame, and the clocks at the moment when its messages were there and work on them began."""

    frame: Frame
    wall_s: float
    cpu_s: float


class BagFrames:
    """Iterates over a bag's frames. What is wrong with a message goes to `warn`, once, and the rest is read."""

    def __init__(self, bag: Bag, options: InputOptions, with_color: bool, warn: Callable[[str], None]) -> None:
        self._bag, self._warn = bag, warn
        camera = bag.camera(options)
        self._depth, self._color = camera.depth, camera.color if with_color else None
        self._transforms = TransformTree()
        self._decoder = CameraDecoder(options, self._transforms)
        self._colors: Recent[Message] = Recent(_MOST_WAITING + 8)
        self._problems: set[str] = set()
        self._held_back: list[str] | None = []  # until the first frame, since it may turn out to be the error

    def __len__(self) -> int:
        return self._bag.count(self._depth.topic)

    def __iter__(self) -> Iterator[TimedFrame]:
        for message in self._depth_messages():
            wall_s, cpu_s = time.perf_counter(), time.process_time()
            if frame := self._frame(message):
                held_back, self._held_back = self._held_back, None
                for problem in held_back or ():
                    self._warn(problem)
                yield TimedFrame(frame, wall_s, cpu_s)
        if self._held_back is not None:
            raise InputError(next(p for p in self._held_back if p.startswith(f"{self._depth.topic}:")))

    def _depth_messages(self) -> Iterator[Message]:
        """Each depth message, once all that belongs to it has been taken in."""
        streams = [stream for stream in (self._depth, self._color) if stream]
        info_topics = {stream.info_topic for stream in streams if stream.info_topic}
        is_static = self._bag.transform_topics()
        # A calibration or static transform holds from the start, however late it was recorded.
        first_infos = [itertools.islice(self._bag.records([topic]), 1) for topic in sorted(info_topics)]
        statics = self._bag.records([topic for topic in is_static if is_static[topic]])
        wanted = {stream.topic for stream in streams} | info_topics | set(is_static)

        waiting: deque[tuple[int, Message]] = deque()
        damage = None
        try:
            for record in itertools.chain(*first_infos, statics, self._bag.records(wanted)):
                while waiting and (record.recorded_ns > waiting[0][0] + _DELAY_NS or len(waiting) > _MOST_WAITING):
                    yield waiting.popleft()[1]
                with self._reporting(record.topic):
                    message = self._bag.message(record)
                    if record.topic == self._depth.topic:
                        waiting.append((record.recorded_ns, message))
                    elif record.topic in is_static:
                        self._transforms.add(message, is_static[record.topic])
                    elif record.topic in info_topics:
                        self._decoder.infos[record.topic] = message
                    else:
                        self._colors.add(stamp_ns_of(message), message)
        except InputError as error:
            damage = error
        yield from (message for _, message in waiting)
        if damage:
            raise damage

    def _frame(self, message: Message) -> Frame | None:
        depth = color = fixed_from_camera = None
        with self._reporting(self._depth.topic):
            depth = self._decoder.depth(self._depth, message)
        if depth is None:
            return None
        if self._color and (picture := self._colors.take(depth.stamp_ns)) is not None:
            with self._reporting(self._color.topic):
                color = self._decoder.color(self._color, picture, depth.frame_id)
        with self._reporting("fixed_frame"):
            fixed_from_camera = self._decoder.fixed_from_camera(depth.frame_id, depth.stamp_ns)
        return Frame(depth, color, fixed_from_camera)

    @contextmanager
    def _reporting(self, subject: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._report(f"{subject}: {error}")

    def _report(self, problem: str) -> None:
        if problem not in self._problems and len(self._problems) < 100:
            self._problems.add(problem)
            (self._warn if self._held_back is None else self._held_back.append)(problem)
