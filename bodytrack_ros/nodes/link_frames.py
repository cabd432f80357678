"""Bodies as a serialised TFMessage. Filling in its 38 transforms a body as objects would take milliseconds."""

from __future__ import annotations

import struct
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from bodytrack_ros.body.description import ROOT
from bodytrack_ros.errors import InputError
from bodytrack_ros.nodes.ros_helpers import quaternion_from_matrix
from bodytrack_ros.tracking.body import Body

_LITTLE_ENDIAN_CDR = b"\x00\x01\x00\x00"


def _poses(body: Body) -> np.ndarray:
    """Each link's x, y, z and quaternion in its parent, the root first."""
    links = body._description.links.values()
    halves = np.array([body.angles.get(link.joint, 0.0) for link in links]) / 2
    axes = np.array([(0.0, 0.0, 0.0) if link.axis is None else link.axis for link in links])
    poses = np.empty((len(links) + 1, 7))
    poses[0, :3], poses[0, 3:] = body.camera_from_body[:3, 3], quaternion_from_matrix(body.camera_from_body)
    poses[1:, :3] = np.array([link.offset for link in links]) @ body.size
    poses[1:, 3:6], poses[1:, 6] = axes * np.sin(halves)[:, None], np.cos(halves)
    return poses


@lru_cache(maxsize=4)
def _layout(
    trees: tuple[tuple[str, str, str, tuple[tuple[str, str], ...]], ...],
) -> tuple[bytes, np.ndarray, np.ndarray]:
    """The message without its numbers; where the stamps go, in words; and where the poses go, in doubles."""
    frames = []
    for frame_id, prefix, suffix, parents in trees:
        frames.append((frame_id, prefix + ROOT + suffix))
        frames += [(prefix + parent + suffix, prefix + link + suffix) for link, parent in parents]
    data, stamps, poses = bytearray(struct.pack("<I", len(frames))), [], []
    for names in frames:
        stamps.append(len(data) // 4)
        data += bytes(8)
        for name in names:
            text = name.encode() + b"\0"
            data += struct.pack("<I", len(text)) + text + bytes(-len(text) % 4)
        data += bytes(-len(data) % 8)
        poses.append(len(data) // 8)
        data += bytes(7 * 8)
    return bytes(data), np.add.outer(stamps, range(2)), np.add.outer(poses, range(7))


def tf_message(named: Sequence[tuple[Body, str, str]]) -> bytes:
    """The links of bodies of one stamp, each with the prefix and suffix of its frames. A body may come twice."""
    poses = {body: _poses(body) for body in {body for body, _, _ in named}}
    rows = np.concatenate([poses[body] for body, _, _ in named])
    if not np.isfinite(rows).all():
        raise InputError("the pose is not finite, so this frame is skipped")
    trees = tuple((body.frame_id, prefix, suffix, tuple(body.parents.items())) for body, prefix, suffix in named)
    empty, stamps_at, poses_at = _layout(trees)
    data = bytearray(empty)
    np.frombuffer(data, "<i4")[stamps_at] = divmod(named[0][0].stamp_ns, 10**9)
    np.frombuffer(data, "<f8")[poses_at] = rows
    return _LITTLE_ENDIAN_CDR + data
