"""Why a track was not seen: the person may be hidden, or the place may be plainly empty."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum

import numpy as np

from bodytrack_ros.body.skeleton import moved
from bodytrack_ros.tracking.observation import Observation
from bodytrack_ros.tracking.track import Track

_THICKNESS_M = 0.25  # from a joint, within which a reading may be the body's own surface


class Visibility(IntEnum):
    """What a camera shows where a trunk should be. Among several cameras, the highest counts."""

    OUTSIDE = 0  # the image
    HIDDEN = 1  # by something nearer, or there is no reading
    FILLED = 2  # by a surface at about that distance
    EMPTY = 3  # the camera sees what lies behind


def visibility(track: Track, observations: Sequence[Observation]) -> Visibility:
    """By the vote of the shoulders, the hips and their centre."""
    trunk_m = np.vstack([track.points[track.skeleton.trunk, :3], track.centre_m])
    votes = [[_at(point_m, each) for point_m in moved(trunk_m, each.camera_from_output)] for each in observations]
    return max(max(Visibility, key=own.count) for own in votes)


def _at(point_m: np.ndarray, observation: Observation) -> Visibility:
    camera = observation.cloud.camera
    column, row = np.rint(camera.project(point_m)) if point_m[2] > 0.1 else (-1, -1)
    if not (0 <= column < camera.width and 0 <= row < camera.height):
        return Visibility.OUTSIDE
    behind_m = observation.cloud.depth_m[int(row), int(column)] - point_m[2]
    if abs(behind_m) < _THICKNESS_M:
        return Visibility.FILLED
    return Visibility.EMPTY if behind_m > 0 else Visibility.HIDDEN
