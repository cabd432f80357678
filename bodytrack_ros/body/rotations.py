"""Rotation helpers for the per-frame path, where scipy's cost for each call would dominate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from bodytrack_ros.kernels.kinematics import rotation_matrix, rotation_vector

Angle = TypeVar("Angle", float, np.ndarray)


def from_vector(vector: np.ndarray) -> np.ndarray:
    """The matrix of a rotation vector."""
    return rotation_matrix(*vector.tolist())


def to_vector(rotation: np.ndarray) -> np.ndarray:
    """The rotation vector of a matrix."""
    return np.array(rotation_vector(rotation))


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The cross product of two single vectors."""
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])


def unit(vector: np.ndarray) -> np.ndarray:
    """A single vector at length one; zero stays zero."""
    return vector / (math.sqrt(vector @ vector) + 1e-12)


def wrapped(angle: Angle) -> Angle:
    """Angles brought into [-pi, pi)."""
    return (angle + math.pi) % math.tau - math.pi


def compose(axes: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """The rotation of a chain of three joints."""
    first, second, third = (from_vector(axis * angle) for axis, angle in zip(axes, angles))
    return first @ second @ third


def decompose(axes: np.ndarray, rotation: np.ndarray, near: Sequence[float]) -> list[float]:
    """The angles that `compose` turns into `rotation`: of all solutions, the one closest to `near`.

    Neighbouring axes must be perpendicular; the third is parallel or perpendicular to the first.
    """
    # In the basis (a, b, a x b), the first two joints turn about x and y, and the third axis is y's turn of x.
    a, b, c = axes
    basis = np.array([a, b, cross(a, b)])
    (xx, xy, xz), (yx, yy, _), (zx, zy, _) = (basis @ rotation @ np.array([c, b, cross(c, b)]).T).tolist()
    start, tilt = math.atan2(-(c @ basis[2]), c @ a), math.atan2(math.hypot(yx, zx), xx)
    if math.sin(tilt) < 1e-9:
        solutions = [(near[0], tilt, math.copysign(1, xx) * (math.atan2(zy, yy) - near[0]))]
    else:
        solutions = [(math.atan2(s * yx, -s * zx), s * tilt, math.atan2(s * xy, s * xz)) for s in (1, -1)]
    options = [
        [old + wrapped(new - old) for new, old in zip((first, second - start, third), near)]
        for first, second, third in solutions
    ]
    # Near the singularity both are about as close. The slight pull to zero then keeps the angles from winding up.
    return min(options, key=lambda angles: sum(abs(new - old) + 0.3 * abs(new) for new, old in zip(angles, near)))
