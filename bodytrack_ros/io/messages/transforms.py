"""A TF tree that is fed with TFMessage, the same live and from a bag."""

from __future__ import annotations

import bisect
import math
from collections.abc import Sequence

import numpy as np

from bodytrack_ros.io.messages.headers import Message, frame_of, stamp_ns_of

_HISTORY_NS = 5 * 10**9
_MOST_SAMPLES = 2000
_FARTHEST_M = 1e9
_LEVEL_FRAMES = ("odom", "map", "world", "base_footprint", "base_link")  # their z is up (REP-105)
# How far past a link's newest sample its motion is continued. Images often arrive before the odometry of their time.
_REACH_NS = 200 * 10**6


def pose_matrix(pose: Sequence[float] | np.ndarray) -> np.ndarray:
    """The 4 x 4 matrix of (x, y, z, qx, qy, qz, qw)."""
    # Not scipy's, which takes longer to import than a bag takes to open.
    length = math.hypot(*pose[3:]) or 1.0
    x, y, z, w = (part / length for part in pose[3:])
    cross, matrix = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]), np.eye(4)
    matrix[:3, :3] += 2 * (w * cross + cross @ cross)
    matrix[:3, 3] = pose[:3]
    return matrix


class _MovingLink:
    """A link's recent poses, in order of time."""

    def __init__(self) -> None:
        self._stamps_ns: list[int] = []
        self._poses: list[tuple[float, ...]] = []

    def add(self, stamp_ns: int, pose: tuple[float, ...]) -> None:
        stamps_ns, poses = self._stamps_ns, self._poses
        if stamps_ns and stamp_ns < stamps_ns[-1] - _REACH_NS:  # the clock jumped back
            del stamps_ns[:], poses[:]
        place = bisect.bisect_left(stamps_ns, stamp_ns)
        same = slice(place, bisect.bisect_right(stamps_ns, stamp_ns))
        stamps_ns[same], poses[same] = [stamp_ns], [pose]
        old = max(bisect.bisect_left(stamps_ns, stamp_ns - _HISTORY_NS), len(stamps_ns) - _MOST_SAMPLES)
        del stamps_ns[:old], poses[:old]

    def at(self, stamp_ns: int) -> np.ndarray | None:
        stamps_ns = self._stamps_ns
        if len(set(self._poses[-2:])) == 1 and stamps_ns[-1] <= stamp_ns <= stamps_ns[-1] + _HISTORY_NS:
            return pose_matrix(self._poses[-1])  # a fixed link that is repeated slowly
        if not stamps_ns[0] - _REACH_NS <= stamp_ns <= stamps_ns[-1] + _REACH_NS:
            return None
        if stamp_ns <= stamps_ns[0]:
            return pose_matrix(self._poses[0])
        after = min(bisect.bisect_left(stamps_ns, stamp_ns), len(stamps_ns) - 1)
        first, second = np.array(self._poses[after - 1]), np.array(self._poses[after])
        if first[3:] @ second[3:] < 0:
            second[3:] *= -1
        share = (stamp_ns - stamps_ns[after - 1]) / (stamps_ns[after] - stamps_ns[after - 1])
        return pose_matrix(first + min(share, 10.0) * (second - first))


class TransformTree:
    """Frames and the links between them."""

    def __init__(self) -> None:
        self._links: dict[str, tuple[str, np.ndarray | _MovingLink]] = {}  # by child: its parent, and its pose there

    def add(self, message: Message, is_static: bool) -> None:
        """Take in a TFMessage. Transforms that are not finite or have no rotation are ignored, as tf2 does."""
        for stamped in message.transforms:
            shift, turn = stamped.transform.translation, stamped.transform.rotation
            pose = (shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w)
            parent, child = frame_of(stamped), stamped.child_frame_id.lstrip("/")
            if not (math.hypot(*pose[:3]) < _FARTHEST_M and 0.5 < math.hypot(*pose[3:]) < 2):
                continue
            if is_static:
                self.set_static(parent, child, pose_matrix(pose))
                continue
            known_parent, link = self._links.get(child, (None, None))
            if known_parent != parent or not isinstance(link, _MovingLink):
                link = _MovingLink()
                self._links[child] = (parent, link)
            link.add(stamp_ns_of(stamped), pose)

    def set_static(self, parent: str, child: str, parent_from_child: np.ndarray) -> None:
        """Add a link that holds at all times."""
        self._links[child] = (parent, parent_from_child)

    def lookup(self, target: str, source: str, stamp_ns: int) -> np.ndarray | None:
        """The 4 x 4 `target_from_source` at that time, or None where the tree does not connect them then."""
        if target == source:
            return np.eye(4)
        above_target = self._poses_above(target, stamp_ns)
        for frame, frame_from_source in self._poses_above(source, stamp_ns).items():
            if frame in above_target:
                return np.linalg.solve(above_target[frame], frame_from_source)
        return None

    def up(self, frame: str, stamp_ns: int, level_frame: str = "") -> np.ndarray | None:
        """In `frame`, the z axis of the highest frame above it that is `level_frame` or named as level ones are."""
        for name, pose in reversed(list(self._poses_above(frame, stamp_ns).items())[1:]):
            if name == level_frame or name.rpartition("/")[2] in _LEVEL_FRAMES:
                return pose[2, :3]
        return None

    def _poses_above(self, frame: str, stamp_ns: int) -> dict[str, np.ndarray]:
        """The frame's pose in itself and in each of its ancestors, nearest first."""
        poses = {frame: np.eye(4)}
        while frame in self._links:
            parent, link = self._links[frame]
            parent_from_frame = link.at(stamp_ns) if isinstance(link, _MovingLink) else link
            if parent_from_frame is None or parent in poses:
                break
            poses[parent], frame = parent_from_frame @ poses[frame], parent
        return poses
