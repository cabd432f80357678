"""The detections that may be new people, and when each is due for a check by the keypoint network."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bodytrack_ros.network.detector import Detection
from bodytrack_ros.tracking.inference.aim import Aim
from bodytrack_ros.tracking.inference.crops import Crops

CLEAR = 0.5  # a detection's score
_SAME_PLACE_M = 0.25
_REMEMBERED_S = 2.0  # for which a candidate outlasts its detection, which may flicker
_PAUSE_S = 0.02  # before a first check, over the square of the detection's score
_MOST_CHECKS = 4  # that lengthen the pause
_BRIGHTER = 0.15  # A detection whose score rose by this much starts afresh.
_NEAR_CHANGE_M = 0.5


@dataclass(eq=False)
class Candidate:
    """A place at which the detector sees someone who has no track."""

    detection: Detection  # the latest
    detected_s: float
    checked_s: float | None = None
    checks: int = 0
    score: float = 0.0  # of the last check, if that may have been of someone new
    checked_score: float = 0.0  # the detection's, at that check
    left_out_m: np.ndarray | None = None  # the trunk of someone there for whom there is no slot
    crops: Crops = field(default_factory=Crops)

    @property
    def pause_s(self) -> float:
        """It grows with each check, or furniture would get them all, and shrinks with the chance of a find."""
        return _PAUSE_S * (self.checks + 1) ** 3 / (self.score + self.detection.score**2)

    @property
    def aim(self) -> Aim:
        """The detector is often wrong about the head of someone who lies, so a clear detection gets other turns."""
        detection = self.detection
        return Aim(detection.aim_m, detection.headward, pivot_m=detection.aim_m if detection.score > CLEAR else None)


class Candidates:
    """Those of one camera, from search to search. All that its first search detects is due at once."""

    def __init__(self) -> None:
        self._remembered: list[Candidate] = []
        self._is_first = True
        self._first_check_s = -math.inf  # the latest at a new place

    def match(self, detections: Sequence[Detection], now_s: float) -> list[Candidate]:
        """One for each of a search's detections."""
        matched = []
        for detection in detections:
            gaps_m = {each: math.dist(each.detection.aim_m, detection.aim_m) for each in self._remembered}
            candidate = min(gaps_m, key=gaps_m.__getitem__, default=None)
            if candidate is None or gaps_m[candidate] > _SAME_PLACE_M:
                candidate = Candidate(detection, detected_s=now_s, checked_s=-math.inf if self._is_first else None)
            else:
                self._remembered.remove(candidate)
            if detection.score >= candidate.checked_score + _BRIGHTER:
                candidate.checks = 0
            candidate.detection = detection
            candidate.detected_s = now_s
            matched.append(candidate)
        self._remembered = matched + [each for each in self._remembered if now_s < each.detected_s + _REMEMBERED_S]
        self._is_first = False
        return matched

    def due_s(self, candidate: Candidate) -> float:
        """New places share one pause: noise on a far wall scores low, and ever in new places."""
        if candidate.checked_s is None:
            return max(self._first_check_s + candidate.pause_s, candidate.detected_s)
        return candidate.checked_s + candidate.pause_s

    def take_check(self, candidate: Candidate, score: float, now_s: float) -> None:
        """It rests also if it holds someone: should their track come to nothing, it must not crowd out others."""
        if candidate.checked_s is None:
            self._first_check_s = now_s
        candidate.score = score
        candidate.checked_score = candidate.detection.score
        candidate.checked_s = now_s
        candidate.checks = min(candidate.checks + 1, _MOST_CHECKS)

    def stir(self, points_m: np.ndarray) -> None:
        """Something has come to these points, so the candidates beside them are soon checked again."""
        for candidate in self._remembered:
            if np.linalg.norm(points_m - candidate.detection.aim_m, axis=1).min() < _NEAR_CHANGE_M:
                candidate.checks = min(candidate.checks, 1)
