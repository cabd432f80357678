"""Silhouette: the body's outline lies on the edges that the silhouette stage found."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations, View, blocks_of
from bodytrack_ros.kernels import silhouette

_WEIGHT = 0.4  # of a match with full confidence
_SCALE_M = 0.02
_FIELDS = ("x", "y", "z", "normal_x", "normal_y", "normal_z", "axis_x", "axis_y", "axis_z", "pixel_size", "along")


class SilhouetteCue:
    """A Cauchy loss on each outline point's distance in pixels from its matched line."""

    def __init__(self, skeleton: Skeleton, view: View, weight: float) -> None:
        matches, self._ends = view.matches[view.matches["segment"] < len(skeleton.ends)], skeleton.ends
        lines = np.array([*(matches[field] for field in _FIELDS), weight * _WEIGHT * matches["confidence"] ** 2], float)
        usable = np.isfinite(lines).all(axis=0) & (matches["pixel_size"] > 0)
        self._lines, self._capsule = np.ascontiguousarray(lines.T[usable]), matches["segment"][usable].astype(np.int32)

    def evaluate(self, posed: Posed, equations: Equations | None, blur: float) -> np.ndarray:
        return silhouette.accumulate(
            self._lines, self._capsule, posed.points, self._ends, _SCALE_M * blur, blocks_of(equations)
        )
