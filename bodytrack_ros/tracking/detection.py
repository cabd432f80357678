"""Finds people who are not tracked yet, at a bounded cost for each frame."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bodytrack_ros.network.detector import DetectionNetwork
from bodytrack_ros.network.keypoints import KeypointNetwork, Keypoints
from bodytrack_ros.sensing.frames import Cloud
from bodytrack_ros.tracking.belief import belief
from bodytrack_ros.tracking.lookout import Lookout
from bodytrack_ros.tracking.predicted import Predicted

_SEARCH_EVERY_S, _SEARCH_EVERY_FRAMES = 0.16, 5  # whichever comes first
_LOOKS = 2  # for each frame; the second only after a find, or with no one in view
_WORTH_FOLLOWING = 0.3  # belief
_ADULT_M = 1.8
_SAME_PERSON_M = 0.3
_SAME_PLACE_M = 0.25
_FIRST_PAUSE_S, _LONGEST_PAUSE_S = 0.1, 2.0  # before an empty place is looked at again
_DOUBTFUL, _DOUBTFUL_PAUSE_S = 0.1, 0.6  # a belief at which the place may hold someone after all
_BRIGHTER = 0.15  # a place whose score rose by this much is looked at again at once
# Noise on a far wall scores this low, and ever in new places. So may someone half hidden, so such looks are rationed.
_FAINT, _FAINT_LOOKS, _FAINT_LOOKS_PER_S = 0.3, 6.0, 1.5


@dataclass(frozen=True)
class _EmptyPlace:
    centre_m: np.ndarray
    score: float
    pause_s: float
    until_s: float


class Detector:
    """Asks the network for likely places every few frames, and looks closer at the best that no one explains."""

    def __init__(self, network: KeypointNetwork) -> None:
        self._network, self._lookout = network, Lookout(DetectionNetwork())
        self._faint_looks = _FAINT_LOOKS  # that are left
        self._now_s, self._searched_s, self._frames_unsearched = 0.0, -np.inf, 0
        self._queue: list[tuple[np.ndarray, float]] = []
        self._empty: list[_EmptyPlace] = []

    def find(
        self, cloud: Cloud, up: np.ndarray, elapsed_s: float, known: Sequence[Predicted], room: int
    ) -> list[Keypoints]:
        """Up to `room` sightings of people other than those `known`."""
        self._now_s += elapsed_s
        self._empty = [place for place in self._empty if self._now_s < place.until_s + _LONGEST_PAUSE_S]
        self._frames_unsearched += 1
        self._faint_looks = min(self._faint_looks + _FAINT_LOOKS_PER_S * elapsed_s, _FAINT_LOOKS)
        due = self._now_s - self._searched_s > _SEARCH_EVERY_S or self._frames_unsearched >= _SEARCH_EVERY_FRAMES
        if room > 0 and due:
            self._queue = self._lookout.places(cloud, up, self._now_s, known)
            self._searched_s, self._frames_unsearched = self._now_s, 0

        found: list[Keypoints] = []
        looks = 0
        while self._queue and looks < (_LOOKS if found or not known else 1) and len(found) < room:
            centre_m, score = self._queue.pop(0)
            taken_m = [person.centre_m for person in known] + [sighting.centre_m for sighting in found]
            before = next((place for place in self._empty if math.dist(place.centre_m, centre_m) < _SAME_PLACE_M), None)
            if any(math.dist(centre_m, at) < _SAME_PERSON_M for at in taken_m) or (
                before and self._now_s < before.until_s and score < before.score + _BRIGHTER
            ):
                continue
            if score < _FAINT and self._faint_looks < 1:
                continue
            self._faint_looks -= score < _FAINT
            looks += 1
            sighting = self._network.infer(cloud.depth_m, cloud.camera, centre_m, up)
            believed = belief(sighting, _ADULT_M)
            if believed > _WORTH_FOLLOWING and all(math.dist(sighting.centre_m, at) > _SAME_PERSON_M for at in taken_m):
                found.append(sighting)
            # Also after a sighting: if it comes to nothing, the place must not crowd out the others.
            longest_s = _DOUBTFUL_PAUSE_S if believed > _DOUBTFUL else _LONGEST_PAUSE_S
            pause_s = min(2 * before.pause_s, longest_s) if before else _FIRST_PAUSE_S
            self._empty = [place for place in self._empty if place is not before]
            self._empty.append(_EmptyPlace(centre_m, score, pause_s, self._now_s + pause_s))
        return found
