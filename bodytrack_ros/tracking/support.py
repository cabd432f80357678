"""How well a person's points bear out a solved pose."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.kernels import surface
from bodytrack_ros.sensing.claim import Claim, samples_of

_ON_SURFACE_M = 0.04
_AROUND_JOINT_M = 0.05  # across the ray
_BELOW_SKIN_M = 0.05  # beyond the joint's own depth under the skin


@dataclass(frozen=True)
class Support:
    """`explained` is the share of the points on the body. `trust` is the share of each capsule that they cover."""

    explained: float
    trust: np.ndarray
    seen: np.ndarray  # bool, for each reported point


def measure_support(skeleton: Skeleton, points: np.ndarray, claim: Claim) -> Support:
    """`points` are those of one pose."""
    samples = samples_of(claim.points_m)
    capsule, _, distance_m = surface.nearest(samples, points[None], skeleton.ends)
    on_body = np.abs(distance_m[0]) < _ON_SURFACE_M + 2 * claim.noise_m
    cell_m2 = claim.area_m2 / max(len(on_body), 1)
    start, stop = points[skeleton.ends[:, 0]], points[skeleton.ends[:, 1]]
    area_m2 = (np.linalg.norm(stop[:, :3] - start[:, :3], axis=1) + 0.02) * (start[:, 3] + stop[:, 3])
    trust = np.minimum(1.5 * cell_m2 * np.bincount(capsule[0, on_body], minlength=len(area_m2)) / area_m2, 1)

    # A joint is seen if one of the points lies on the skin in front of it.
    joints_m, ends = points[skeleton.reported, :3], points[skeleton.ends.ravel()]
    skin_m = (ends[:, 3] - np.linalg.norm(joints_m[:, None] - ends[:, :3], axis=2) / 2).max(axis=1)[:, None]
    along_m = joints_m @ samples[3:6]
    across_m2 = (joints_m**2).sum(axis=1)[:, None] - along_m**2
    before_m = along_m - samples[2] / samples[5]
    near = (across_m2 < _AROUND_JOINT_M**2 + cell_m2) & (np.abs(before_m - skin_m) < _BELOW_SKIN_M + 2 * claim.noise_m)
    return Support(float(on_body.sum() / max(len(on_body), 1)), trust, near.any(axis=1))
