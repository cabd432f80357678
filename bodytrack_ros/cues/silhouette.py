"""Silhouette: the body's outline lies on the edges that the silhouette stage found."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations, View, blocks_of
from bodytrack_ros.kernels import silhouette
from bodytrack_ros.sensing.frames import float_fields

_WEIGHT = 0.4  # of a match with full confidence
_FINE_PIXEL_M = 0.009  # the coarser the depth image is than this, the more the outline counts
_MOST_COARSE = 2.0  # beyond it, a wrong match outweighs the few depth points on an arm
_SCALE_M = 0.02


class SilhouetteCue:
    """A Cauchy loss on each outline point's distance in pixels from its matched line."""

    def __init__(self, skeleton: Skeleton, view: View, weight: float) -> None:
        matches, self._ends = view.matches, skeleton.ends
        lines = np.empty((len(matches), 12))
        lines[:, :10], lines[:, 10] = float_fields(matches)[:, :10], matches["along"]
        coarseness = min(max(view.predicted[0, 2] / view.cloud.camera.fx / _FINE_PIXEL_M, 1), _MOST_COARSE)
        lines[:, 11] = weight * _WEIGHT * coarseness * matches["confidence"] ** 2
        usable = np.isfinite(lines.sum(axis=1)) & (matches["pixel_size"] > 0) & (matches["segment"] < len(self._ends))
        self._lines, self._capsule = lines[usable], matches["segment"][usable].astype(np.int32)

    def evaluate(self, posed: Posed, equations: Equations | None, blur: float) -> np.ndarray:
        return silhouette.accumulate(
            self._lines, self._capsule, posed.points, self._ends, _SCALE_M * blur, blocks_of(equations)
        )
