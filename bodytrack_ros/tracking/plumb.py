"""Finds out from the people in view which way is up, for a camera that is on its side, upside down or overhead.

The room alone cannot tell: a ceiling or a wall is as flat as the floor. But no one stands on them.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from bodytrack_ros.body.rotations import cross, unit
from bodytrack_ros.sensing.floor import find_floor, mark_floor
from bodytrack_ros.sensing.frames import IMAGE_TOP, Cloud
from bodytrack_ros.tracking.observation import Observation
from bodytrack_ros.tracking.prediction import Prediction

_TILTED, _INVERTED = np.cos(np.radians([50, 130]))
_PATIENCE_S, _VOTE_EVERY_S = 0.5, 0.09
_STRAIGHT = 0.7  # of the height, from the ankles to the shoulders
_ON_FLOOR_M = 0.25  # the ankles' greatest height
_ASIDE_M, _CLEAR_M = 0.4, 0.35  # what is beside someone who stands free is this far behind. A bed or a floor is not.
_LEVELS = np.linspace(-0.8, 1.2, 5)[:, None]  # at which that is tried, from the hips at 0 to the shoulders at 1


class Plumb:
    """One camera's `up`, where neither TF nor `camera_roll` gives it."""

    def __init__(self) -> None:
        self.up: tuple[float, ...] = IMAGE_TOP
        self._contradicted_s = self._since_vote_s = 0.0

    def apply(self, observation: Observation) -> Observation:
        """The observation with the direction that was found, and the floor that goes with it."""
        cloud = observation.cloud
        if self.up == IMAGE_TOP or cloud.up != IMAGE_TOP:
            return observation
        floor = mark_floor(cloud.depth_m, cloud.camera, self.up)
        return replace(observation, cloud=replace(cloud, floor=floor, up=self.up))

    def update(self, cloud: Cloud, people: Iterable[Prediction], elapsed_s: float) -> None:
        """Take in a cloud from `apply`, and those who are surely in it."""
        self._since_vote_s += elapsed_s
        if cloud.up != self.up or self._since_vote_s < _VOTE_EVERY_S:
            return
        elapsed_s, self._since_vote_s = self._since_vote_s, 0.0
        votes = (_standing_along(each, cloud) for each in people if each.headward @ self.up < _TILTED)
        vote = next((each for each in votes if each is not None), None)
        self._contradicted_s = max(self._contradicted_s + (-elapsed_s if vote is None else min(elapsed_s, 0.2)), 0)
        if vote is not None and self._contradicted_s > _PATIENCE_S:
            self.up, self._contradicted_s = IMAGE_TOP if vote @ IMAGE_TOP > _TILTED else tuple(vote.tolist()), 0.0


def _standing_along(person: Prediction, cloud: Cloud) -> np.ndarray | None:
    """The direction that is up if this person stands free on a floor, or is head down with the feet out of view."""
    at_m, skeleton = person.points[:, :3], person.skeleton
    shoulders_m, hips_m = at_m[skeleton.trunk].reshape(2, 2, 3).mean(axis=1)
    aside_m = _ASIDE_M * unit(cross(person.headward, hips_m))
    along_m = hips_m + _LEVELS * (shoulders_m - hips_m)
    beside_m = cloud.depths_at(np.array([along_m + aside_m, along_m - aside_m]))
    if ((beside_m > 0) & (beside_m < along_m[:, 2] + _CLEAR_M)).any(axis=0).mean() > 0.5:
        return None
    ankles = [skeleton.point_index[name] for name in ("l_ankle", "r_ankle") if name in skeleton.point_index]
    feet_m = at_m[ankles].mean(axis=0) if ankles else shoulders_m - 0.78 * person.height_m * person.headward
    if math.dist(shoulders_m, feet_m) < _STRAIGHT * person.height_m:
        return None
    up = unit(shoulders_m - feet_m)
    floor = find_floor(cloud.depth_m, cloud.camera, tuple(up.tolist()))
    if (
        floor is not None
        and abs(floor @ (*feet_m, 1)) < _ON_FLOOR_M
        and floor[:3] @ up > _TILTED > floor[:3] @ cloud.up
    ):
        return floor[:3]
    return up if up @ cloud.up < _INVERTED and not cloud.camera.sees(feet_m) else None
