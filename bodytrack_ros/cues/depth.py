"""Depth: each of the person's points draws the nearest visible part of the body."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.cues.cue import View
from bodytrack_ros.kernels import SurfaceTerm

# How far a clothed body strays from a capsule, in its radii: a shirt hangs far from the trunk, and a sleeve cannot.
_SHAPE_ERROR = 0.22
_LEAST_SHAPE_ERROR_M = 0.01
# Neighbouring points share that error, so the cue's weight goes by the area seen and not by the number of points.
_WEIGHT_PER_M2 = 280.0  # of an adult
_WIDENING_M = 0.025  # of the loss early in a descent, for each unit of its scale
_WRONG_PART_M = 0.07  # how much further a capsule counts, if the network sees another body part at the point


@lru_cache(maxsize=4)
def _shape_errors_m(skeleton: Skeleton) -> np.ndarray:
    typical = skeleton.forward(skeleton.pose(np.eye(4), {}, skeleton.description.sizes.typical_m))
    return np.maximum(_SHAPE_ERROR * typical.points[0, skeleton.ends, 3].mean(axis=1), _LEAST_SHAPE_ERROR_M)


class DepthCue(SurfaceTerm):
    """A Cauchy loss on the distance to the capsules' camera-facing surface, scaled to the measured noise."""

    def __init__(self, skeleton: Skeleton, view: View, weight: float) -> None:
        cluster = view.cluster
        weight *= _WEIGHT_PER_M2 * cluster.area_m2 / view.scale**2 / max(len(cluster.points_m), 1)
        scales_m = np.hypot(view.scale * _shape_errors_m(skeleton), cluster.noise_m)
        widening_m = math.hypot(view.scale * _WIDENING_M, cluster.noise_m)
        super().__init__(cluster.samples, skeleton.ends, scales_m, widening_m, _WRONG_PART_M, weight)
