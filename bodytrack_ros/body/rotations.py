"""Rotation helpers for the per-frame path, where scipy's cost for each call would dominate."""

from __future__ import annotations

import math

import cv2
import numpy as np


def from_vector(vector: np.ndarray) -> np.ndarray:
    """The matrix of a rotation vector."""
    return cv2.Rodrigues(np.asarray(vector, np.float64))[0]


def to_vector(rotation: np.ndarray) -> np.ndarray:
    """The rotation vector of a matrix."""
    return cv2.Rodrigues(np.asarray(rotation, np.float64))[0].ravel()


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The cross product of two single vectors."""
    (ax, ay, az), (bx, by, bz) = a.tolist(), b.tolist()
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx])


def unit(vector: np.ndarray) -> np.ndarray:
    """A single vector at length one; zero stays zero."""
    return vector / (math.sqrt(vector @ vector) + 1e-12)


def wrapped(angle: np.ndarray) -> np.ndarray:
    """Angles brought into [-pi, pi)."""
    return (angle + np.pi) % (2 * np.pi) - np.pi


def compose(axes: np.ndarray, angles: np.ndarray) -> np.ndarray:
    """The rotation of a chain of three joints."""
    first, second, third = (from_vector(axis * angle) for axis, angle in zip(axes, angles))
    return first @ second @ third


def decompose(axes: np.ndarray, rotation: np.ndarray, near: np.ndarray) -> np.ndarray:
    """The angles that `compose` turns into `rotation`: of all solutions, the one closest to `near`.

    Neighbouring axes must be perpendicular; the third is parallel or perpendicular to the first.
    """
    a, b, c = axes
    normal = cross(a, b)
    moved = rotation @ c  # the third joint leaves its own axis alone
    tilt = math.atan2(math.hypot(moved @ b, moved @ normal), moved @ a)
    start = math.atan2(-(c @ normal), c @ a)
    solutions = []
    for sign in (1, -1):
        second = sign * tilt - start
        singular = math.sin(tilt) < 1e-9
        first = near[0] if singular else math.atan2(sign * (moved @ b), -sign * (moved @ normal))
        rest = (from_vector(a * first) @ from_vector(b * second)).T @ rotation @ b
        third = math.atan2(rest @ cross(c, b), rest @ b)
        solutions.append(near + wrapped(np.array([first, second, third]) - near))
    # Near the singularity both are about as close. The slight pull to zero then keeps the angles from winding up.
    return min(solutions, key=lambda angles: np.abs(angles - near).sum() + 0.3 * np.abs(angles).sum())
