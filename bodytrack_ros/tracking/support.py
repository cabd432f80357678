"""How well a person's points bear out a solved pose."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.kernels import samples, surface
from bodytrack_ros.sensing.cluster import Cluster, samples_of

_ON_SURFACE_M = 0.04
_AROUND_JOINT_M = 0.05  # across the ray
_BELOW_SKIN_M = 0.05  # beyond the joint's own depth under the skin


@dataclass(frozen=True)
class Support:
    """`explained` is the share of the points on the body. `trust` is the share of each capsule that they cover."""

    explained: float
    misfit_m: float  # the points' median distance from the body
    trust: np.ndarray
    seen: np.ndarray  # bool, for each reported point


def measure_support(skeleton: Skeleton, points: np.ndarray, claim: Cluster) -> Support:
    """`points` are those of one pose."""
    rays, count = samples_of(claim.points_m), max(len(claim.points_m), 1)
    capsule, _, gap_m = surface.nearest(rays, points[None], skeleton.ends)
    cell_m2, slack_m = claim.area_m2 / count, 2 * claim.noise_m
    on_surface_m = _ON_SURFACE_M + slack_m
    covered, on_body, misfit_m = samples.coverage(capsule[0], gap_m[0], points, skeleton.ends, on_surface_m, cell_m2)
    across_m = math.sqrt(_AROUND_JOINT_M**2 + cell_m2)
    seen = samples.seen(rays, points, skeleton.reported, across_m, _BELOW_SKIN_M + slack_m)
    return Support(on_body / count, misfit_m, np.minimum(1.5 * covered, 1), seen)
