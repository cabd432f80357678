"""What one camera's network last said of one person, and when it must look again."""

from __future__ import annotations

import dataclasses

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.sensing.person_network import KEYPOINTS, Sighting

_PAUSE_S = 0.19  # between looks at a person whom the fit explains
_SURE = 0.8  # presence


class Attention:
    """The network costs as much as all the rest, and adds little while a clear figure moves as predicted.

    Between looks its keypoints keep their offsets from the body, so that the cost does not jump from frame to frame.
    """

    def __init__(self, skeleton: Skeleton) -> None:
        known = [row for row, name in enumerate(KEYPOINTS) if name in skeleton.point_index]
        self._rows, self._points = np.array(known), skeleton.point_indices(KEYPOINTS[row] for row in known)
        self.sighting: Sighting | None = None
        self.age_s = 0.0
        self._offsets_m: np.ndarray | None = None

    @property
    def presence(self) -> float:
        """The network's belief that the person is there."""
        return self.sighting.presence if self.sighting else 0.0

    @property
    def due(self) -> bool:
        """Whether the last look is too old or too doubtful to go on with."""
        return self.age_s > _PAUSE_S or self.presence < _SURE or self._offsets_m is None

    def take(self, sighting: Sighting | None) -> None:
        """A new look's result."""
        self.sighting, self.age_s, self._offsets_m = sighting, 0.0, None

    def settle(self, solved: np.ndarray) -> None:
        """Note the points of a pose that the tracker trusts."""
        if self.sighting and self._offsets_m is None:
            self._offsets_m = self.sighting.keypoints_m[self._rows] - solved[self._points, :3]

    def carried_to(self, predicted: np.ndarray) -> Sighting | None:
        """The sighting for a frame whose pose is predicted to have these points."""
        if self.sighting is None or self._offsets_m is None:
            return self.sighting
        keypoints_m = self.sighting.keypoints_m.copy()
        keypoints_m[self._rows] = predicted[self._points, :3] + self._offsets_m
        return dataclasses.replace(self.sighting, keypoints_m=keypoints_m)
