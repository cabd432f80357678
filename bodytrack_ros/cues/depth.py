"""Depth: each of the person's points draws the nearest visible part of the body."""

from __future__ import annotations

import math

import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations, View, blocks_of
from bodytrack_ros.kernels import surface
from bodytrack_ros.sensing.cluster import samples_of

_SHAPE_ERROR_M = 0.025  # how far a clothed body strays from capsules
# Neighbouring points share that error, so the cue's weight goes by the area seen and not by the number of points.
_WEIGHT_PER_M2 = 280.0
_WRONG_PART_M = 0.07  # how much further a capsule counts, if the network sees another body part at the point
_DARK_GAIN = 2.0  # or the outline of a dark body outvotes the few points on its hands


class DepthCue:
    """A Cauchy loss on the distance to the capsules' camera-facing surface, scaled to the measured noise."""

    def __init__(self, skeleton: Skeleton, view: View, weight: float) -> None:
        cluster, self._ends = view.cluster, skeleton.ends
        weight *= 1 if view.blank is None else _DARK_GAIN
        weight *= _WEIGHT_PER_M2 * cluster.area_m2 / max(len(cluster.points_m), 1)
        self._samples = samples_of(cluster.points_m, weight, cluster.barred)
        self._scale_m = math.hypot(_SHAPE_ERROR_M, cluster.noise_m)

    def evaluate(self, posed: Posed, equations: Equations | None, loss_scale: float) -> np.ndarray:
        pair = self._samples, posed.points, self._ends
        capsule, along, _ = surface.nearest(*pair, toll=_WRONG_PART_M)
        return surface.accumulate(
            *pair, capsule, along, self._scale_m * loss_scale, blocks_of(equations), _WRONG_PART_M
        )
