"""Floor: nothing goes through it, and someone who is close to it stands on it."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations, View, blocks_of
from bodytrack_ros.kernels import ground
from bodytrack_ros.sensing.floor import level_from_camera
from bodytrack_ros.sensing.frames import Cloud

_SCALE_M = 0.04
_SOLID, _CONTACT = 2.0, 2.0
_HIGHEST_M = 0.25  # of the predicted body's lowest point. Higher up, they are on a bed or a step.
_DEEPEST_M = 0.3  # further under it, the plane is a table or a landing
_TURNS = np.arange(20) * 2.4
_PROBES_M = np.linspace(0.3, 0.9, 20)[:, None] * np.c_[np.cos(_TURNS), np.zeros(20), np.sin(_TURNS)]  # a level spiral
_LEAST_PROBES, _ON_PLANE_M = 4, 0.02


class FloorCue:
    """A Cauchy loss on how far capsules reach under the floor, or else on how far the lowest is above it."""

    def __init__(self, skeleton: Skeleton, plane: np.ndarray, solid: float, contact: float) -> None:
        self._ends, self._plane, self._weights = skeleton.ends, plane, (solid, contact)

    def evaluate(self, posed: Posed, equations: Equations | None, loss_scale: float) -> np.ndarray:
        loss = _SCALE_M * loss_scale, *self._weights
        return ground.accumulate(self._plane, posed.points, self._ends, *loss, blocks_of(equations))


def _is_seen_around(centre_m: np.ndarray, plane: np.ndarray, cloud: Cloud) -> bool:
    """Whether readings near a person lie on the plane. One that was fitted far away can be off by a foot's height."""
    up, height_m = plane[:3], plane[3]
    probes_m = centre_m + _PROBES_M @ level_from_camera(cloud.up)[:3, :3]
    probes_m -= np.outer(probes_m @ up + height_m, up)
    misses_m = height_m * np.abs(cloud.depths_at(probes_m) / np.maximum(probes_m[:, 2], 0.1) - 1)
    return int(np.count_nonzero(misses_m < _ON_PLANE_M)) >= _LEAST_PROBES


def floor_cue(skeleton: Skeleton, view: View, weight: float) -> FloorCue | None:
    """None if the camera sees no floor near the person, or the person is not on that one."""
    if (plane := view.floor) is None or not _is_seen_around(skeleton.centre_m(view.predicted), plane, view.cloud):
        return None
    lowest_m = (view.predicted[:, :3] @ plane[:3] - view.predicted[:, 3]).min() + plane[3]
    if lowest_m < -_DEEPEST_M:
        return None
    stands = lowest_m < _HIGHEST_M and skeleton.description.ends_below is None
    return FloorCue(skeleton, plane, weight * _SOLID, weight * _CONTACT * stands)
