"""Silhouette: the body's outline lies on the edges that the silhouette stage found."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations, View, blocks_of
from bodytrack_ros.kernels import silhouette
from bodytrack_ros.sensing.frames import MATCH_POINT, joined

_WEIGHT = 0.4  # of a match with full confidence
_FINE_PIXEL_M = 0.009  # the coarser the depth image is than this, the more the outline counts
_MOST_COARSE = 2.0  # beyond it, a wrong match outweighs the few depth points on an arm
_BLANK_GAIN = 3.0  # further weights, on a capsule that has no depth at all
_SCALE_M = 0.02


class SilhouetteCue:
    """A Cauchy loss on each outline point's distance in pixels from its matched line."""

    def __init__(self, skeleton: Skeleton, view: View, weight: float) -> None:
        coarseness = min(max(view.predicted[0, 2] / view.cloud.camera.fx / _FINE_PIXEL_M, 1), _MOST_COARSE)
        self._matches, self._ends, self._weight = view.matches, skeleton.ends, weight * _WEIGHT * coarseness
        if view.blank is not None:
            matches = joined([view.matches], MATCH_POINT)
            matches["confidence"] *= np.sqrt(1 + _BLANK_GAIN * view.blank.take(matches["segment"], mode="clip"))
            self._matches = bytearray(matches)

    def evaluate(self, posed: Posed, equations: Equations | None, loss_scale: float) -> np.ndarray:
        loss = _SCALE_M * loss_scale, self._weight
        return silhouette.accumulate(self._matches, posed.points, self._ends, *loss, blocks_of(equations))
