"""Searches the whole image for trunks, but only when something has come into it."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from bodytrack_ros.network.detector import DetectionNetwork
from bodytrack_ros.sensing.frames import Cloud
from bodytrack_ros.tracking.predicted import Predicted

_LONGEST_PAUSE_S = 0.65  # between searches. Someone may be revealed, or be seen better, with nothing coming nearer.
_SAMPLES = 80  # across the image
_NEARER = 0.96  # of its last depth, below which a pixel shows something new
_PATCH = np.ones((3, 3), np.uint8)  # of such samples; smaller ones are the sensor's flicker
_OWN_MOTION_M = 0.3  # from a known person, within which a change is theirs
_ON_A_BODY_M = 0.12


class Lookout:
    """Remembers the last search, and the image that it saw."""

    def __init__(self, network: DetectionNetwork) -> None:
        self._network, self._searched_s = network, -np.inf
        self._seen_m = np.zeros((0, 0), np.float32)
        self._places: list[tuple[np.ndarray, float]] = []

    def places(
        self, cloud: Cloud, up: np.ndarray, now_s: float, known: Sequence[Predicted]
    ) -> list[tuple[np.ndarray, float]]:
        """The centre and score of each possible trunk that was on no known body, best first."""
        step = max(1, cloud.camera.width // _SAMPLES)
        if now_s - self._searched_s > _LONGEST_PAUSE_S or self._has_news(cloud, step, known):
            self._searched_s, self._seen_m = now_s, cloud.depth_m[::step, ::step].copy()
            self._places = [(d.centre_m, d.score) for d in self._network.detect(cloud.depth_m, cloud.camera, up)]
        if self._places:
            free = _clear_of(known, np.array([centre_m for centre_m, _ in self._places]), _ON_A_BODY_M)
            self._places = [place for place, is_free in zip(self._places, free.tolist()) if is_free]
        return list(self._places)

    def _has_news(self, cloud: Cloud, step: int, known: Sequence[Predicted]) -> bool:
        depth_m = cloud.depth_m[::step, ::step].copy()
        if depth_m.shape != self._seen_m.shape:
            return True
        nearer = (depth_m > 0) & ((depth_m < _NEARER * self._seen_m) | (self._seen_m == 0))
        rows, columns = cv2.erode(nearer.view(np.uint8), _PATCH).nonzero()
        points_m = cloud.camera.back_project(columns * step, rows * step, depth_m[rows, columns])
        return bool(_clear_of(known, points_m, _OWN_MOTION_M).any())


def _clear_of(people: Sequence[Predicted], points_m: np.ndarray, gap_m: float) -> np.ndarray:
    clear = np.ones(len(points_m), bool)
    for person in people:
        clear &= person.distance_m(points_m, 2 * gap_m) > gap_m
    return clear
