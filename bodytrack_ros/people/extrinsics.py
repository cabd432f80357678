"""Where one camera stands in another's frame, from a person whom both see.

The joints give a pose that is right to a few centimetres, since each camera errs by the side from which it sees the
body. Surfaces that both cameras see then settle what they can of it: a floor the tilt and height, and walls the rest.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.transform import Rotation

from bodytrack_ros.body.skeleton import moved
from bodytrack_ros.errors import InputError
from bodytrack_ros.people.walks import JOINT_M, Pairs, Walk, cauchy, rough_clock_s
from bodytrack_ros.sensing.surfaces import Surfaces

_WORST_MISS_M = 0.12  # the median, from which two cameras did not see one motion
_OUTLIER_M = 0.08  # at which a joint counts a quarter
_ROUNDS = 30

# A joint's error lasts, and a surface's is shared with what is beside it. So many readings count as one.
_MOMENTS = 2.0  # that a whole recording is worth at most, since a camera keeps erring about one person in one way
_BIAS_M = 0.02  # by which all of one camera's joints may be off in one direction
_CLOCK_S = 0.02  # by which the stamps of cameras on one clock differ. Those on two may differ by far more.
_SURFACE_M = 0.005
_SURFACE_GROWTH = 0.002  # in metres for each square metre of distance
_PATCH_M2 = 0.25
_FARTHEST_MATCH_M = 0.2
_SAME_FACING = 0.95  # the cosine between two normals


@dataclass(frozen=True)
class Placement:
    """A camera's pose in another's frame, with the standard deviations of its worst direction."""

    first_from_second: np.ndarray
    deviation_m: float
    deviation_rad: float
    shared_s: float  # for which both saw the person
    miss_m: float  # the median distance between their joints
    clock_s: float  # by which its clock is ahead

    def then(self, further: Placement) -> Placement:
        """The placement of a camera that was placed against this one."""
        lever_m = self.deviation_rad * np.linalg.norm(further.first_from_second[:3, 3])
        return Placement(
            first_from_second=self.first_from_second @ further.first_from_second,
            deviation_m=float(np.linalg.norm([self.deviation_m, further.deviation_m, lever_m])),
            deviation_rad=float(np.hypot(self.deviation_rad, further.deviation_rad)),
            shared_s=further.shared_s,
            miss_m=further.miss_m,
            clock_s=self.clock_s + further.clock_s,
        )


def place(first: Walk, second: Walk) -> Placement:
    """The second camera's placement. Raises InputError where the walks cannot tell it."""
    clock_s = rough_clock_s(first, second)
    pose = Pairs.of(first, second, clock_s).aligned(_ROUNDS)
    tree = cKDTree(first.surfaces.points_m)
    bias_m = np.zeros(3)
    # The unknowns are a turn about the second camera, its shift, the bias, and the clock.
    for _ in range(_ROUNDS):
        pairs = Pairs.of(first, second, clock_s)
        surfaces = _surface_rows(first.surfaces, tree, second.surfaces, pose)
        rows = np.concatenate([_joint_rows(pairs, pose, bias_m), surfaces, _prior_rows(bias_m, clock_s)])
        covariance = np.linalg.inv(rows[:, :-1].T @ rows[:, :-1])
        step = -covariance @ (rows[:, -1] @ rows[:, :-1])
        pose[:3, :3] = Rotation.from_rotvec(step[:3]).as_matrix() @ pose[:3, :3]
        pose[:3, 3] += step[3:6]
        bias_m += step[6:9]
        clock_s += float(step[9])
    miss_m = float(np.median(pairs.misses_m(pose)))
    if miss_m > _WORST_MISS_M:
        raise InputError(
            f"its joints stay {100 * miss_m:.0f} cm from the other camera's: record one person alone, with cameras "
            "that stand still and share a clock"
        )
    return Placement(
        first_from_second=pose,
        deviation_m=float(np.linalg.eigvalsh(covariance[3:6, 3:6])[-1] ** 0.5),
        deviation_rad=float(np.linalg.eigvalsh(covariance[:3, :3])[-1] ** 0.5),
        shared_s=pairs.shared_s,
        miss_m=miss_m,
        clock_s=clock_s,
    )


def _prior_rows(bias_m: np.ndarray, clock_s: float) -> np.ndarray:
    rows = np.c_[np.zeros((4, 6)), np.eye(4), [*bias_m, clock_s]]
    rows[:3] /= _BIAS_M
    rows[3] *= np.sqrt(cauchy(clock_s / _CLOCK_S)) / _CLOCK_S
    return rows


def _joint_rows(pairs: Pairs, pose: np.ndarray, bias_m: np.ndarray) -> np.ndarray:
    """Weighted rows of the Jacobian, each with its residual at the end."""
    placed_m = moved(pairs.second_m, pose)
    errors_m = placed_m - pairs.first_m + bias_m
    axes = np.broadcast_to(np.eye(3), (len(placed_m), 3, 3))
    by_turn = np.cross((placed_m - pose[:3, 3])[:, None], axes)
    by_clock = pairs.velocities @ pose[:3, :3].T
    rows = np.dstack([by_turn, axes, axes, by_clock, errors_m])
    # Geman-McClure. Under Cauchy, joints of the wrong side still draw the clock, of which an even walk says little.
    trust = 1 / (1 + (np.linalg.norm(errors_m, axis=1) / _OUTLIER_M) ** 2) ** 2
    weights = pairs.weights * min(_MOMENTS / pairs.shared_s, 1) * trust
    return (rows * np.sqrt(weights)[:, None, None] / JOINT_M).reshape(-1, rows.shape[2])


def _surface_rows(first: Surfaces, tree: cKDTree, second: Surfaces, pose: np.ndarray) -> np.ndarray:
    """The same, for the distances of the second camera's surfaces from the nearest of the first's."""
    placed_m = moved(second.points_m, pose)
    gaps_m, nearest = tree.query(placed_m, distance_upper_bound=_FARTHEST_MATCH_M)
    matched = np.flatnonzero(np.isfinite(gaps_m))
    turned = second.normals[matched] @ pose[:3, :3].T
    matched = matched[(turned * first.normals[nearest[matched]]).sum(axis=1) > _SAME_FACING]
    targets_m = first.points_m[nearest[matched]]
    normals = first.normals[nearest[matched]]
    errors_m = ((placed_m[matched] - targets_m) * normals).sum(axis=1)
    sigmas_m = _SURFACE_M + _SURFACE_GROWTH * np.hypot(targets_m[:, 2] ** 2, second.points_m[matched, 2] ** 2)
    rows = np.c_[np.cross(placed_m[matched] - pose[:3, 3], normals), normals, np.zeros((len(normals), 4)), errors_m]
    return rows * (np.sqrt(Surfaces.AREA_M2 / _PATCH_M2 * cauchy(errors_m / sigmas_m)) / sigmas_m)[:, None]
