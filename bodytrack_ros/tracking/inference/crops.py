"""The one sequence of crops in which the keypoint network looks for a person, tracked or only detected.

It tends to find the head at the top of its crop. A crop that is turned along a guess would so confirm a guess that
has the feet where the head is. While the network is unsure, it therefore gets other turns as well.
"""

from __future__ import annotations

import math

import numpy as np

from bodytrack_ros.body import rotations
from bodytrack_ros.network.keypoints import TRUNK, Keypoints
from bodytrack_ros.tracking.inference.aim import Aim
from bodytrack_ros.tracking.inference.networks import Networks
from bodytrack_ros.tracking.observation import Observation

_ASKEW = math.radians(35)
_END_ON_M = 0.12  # a trunk that looks shorter has no direction in the image
_NO_ONE = 0.02  # a score, below which the keypoints are not worth aiming at
_UNSURE_M = 0.045  # of doubt
_SURER = 0.85  # the ratio of the doubts at which another turn is preferred
_TURNS = np.radians([180, 90, -90])  # about the ray
_LONGEST_PAUSE = 12  # inferences between turns. It grows by a round of turns with each round.


class Crops:
    """The crops of one person in one camera: as aimed, aimed again if that was askew, and then turned.

    Every other time they are mirrored, so that they do not all err alike.
    """

    def __init__(self) -> None:
        self._count = 0
        self._turns = 0
        self._next_turn = 1
        self._rival: Keypoints | None = None  # from another turn
        self._turn_votes = 0.0

    def infer(self, networks: Networks, observation: Observation, aim: Aim, turn_votes: float = 0.0) -> Keypoints:
        """The keypoints of whoever is there. A surer turn is kept to while it gains `turn_votes` for its track."""
        mirrored = self._count % 2 == 1
        rival = self._rival if turn_votes > self._turn_votes else None
        self._count += 1
        self._turn_votes = turn_votes
        self._rival = None
        if rival:
            self._rival = _upright(networks, observation, Aim.at_keypoints(rival, observation.cloud.camera), mirrored)
            return self._rival
        own = _upright(networks, observation, aim, mirrored)
        if aim.pivot_m is None or self._count <= self._next_turn or _doubt_m(own) < _UNSURE_M:
            return own
        turn = rotations.from_vector(_TURNS[self._turns % len(_TURNS)] * rotations.unit(aim.pivot_m))
        other = _upright(networks, observation, Aim(turn @ aim.point_m, turn @ aim.headward, zoom=aim.zoom), mirrored)
        self._turns += 1
        self._next_turn = self._count + min(self._turns - self._turns % len(_TURNS), _LONGEST_PAUSE)
        if _doubt_m(other) < _SURER * _doubt_m(own):
            self._rival = other
        return self._rival or own


def _upright(networks: Networks, observation: Observation, aim: Aim, mirrored: bool) -> Keypoints:
    """The network is far better with the head at the top. If it finds the head elsewhere, it looks again.

    The second look counts even if it is less sure: that is the crop in which training refutes a ghost.
    """
    first = networks.infer_keypoints(observation, aim, mirrored)
    across_m, down_m, _ = first.headward @ first.crop.optical_from_crop
    is_askew = abs(math.atan2(across_m, -down_m)) > _ASKEW and math.hypot(across_m, down_m) > _END_ON_M
    if not is_askew or first.score < _NO_ONE:
        return first
    return networks.infer_keypoints(observation, Aim.at_keypoints(first, observation.cloud.camera), mirrored)


def _doubt_m(keypoints: Keypoints) -> float:
    """The trunk's deviation, and more as far as there may be no one."""
    return keypoints.sigma_m[TRUNK].mean() / max(keypoints.score, _NO_ONE)
