"""Finding the floor in a depth image."""

from __future__ import annotations

import math

import numpy as np

from bodytrack_ros.kernels import planes
from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.sensing.frames import Cloud

CAMERA_UP = np.array([0.0, -1.0, 0.0])
_MIN_UPRIGHTNESS = math.cos(math.radians(55))
_CAMERA_HEIGHTS_M = (0.15, 4.0)
_GRID = 32  # samples across the image
_CANDIDATES = 48
_MIN_SHARE = 0.03  # of the samples, on the floor
_MAX_BELOW = 0.1  # samples under the floor, for each one on it: more, and it is a table
_THICKNESS_M = 0.035


def _step(depth_m: np.ndarray) -> int:
    return max(1, min(max(depth_m.shape) // _GRID, *depth_m.shape))


def _fit(grid_m: np.ndarray, chosen: np.ndarray) -> np.ndarray:
    """One plane, or none if the chosen points are few or too steep."""
    plane = planes.fit(grid_m, chosen.view(np.uint8))
    enough = np.count_nonzero(chosen) >= _MIN_SHARE * chosen.size
    return plane if enough and len(plane) and -plane[0, 1] > _MIN_UPRIGHTNESS else plane[:0]


def mark_floor(depth_m: np.ndarray, camera: Camera) -> np.ndarray:
    """True for the pixels on or under the lowest large plane below the camera, if there is one."""
    grid_m = planes.sample_grid(depth_m, camera.matrix, _step(depth_m))
    candidates = planes.patches(grid_m, _MIN_UPRIGHTNESS, *_CAMERA_HEIGHTS_M)
    candidates = candidates[:: 1 + len(candidates) // _CANDIDATES]
    for _ in range(2):
        candidates = _fit(grid_m, planes.best_floor(grid_m, candidates, _THICKNESS_M, _MAX_BELOW))
    # The foot of a wall lies within the thickness too, and tilts the plane. A thin slice leaves most of it out.
    refined = _fit(grid_m, planes.best_floor(grid_m, candidates, _THICKNESS_M / 3, np.inf))
    candidates = refined if len(refined) else candidates
    if not len(candidates):
        return np.zeros(depth_m.shape, bool)
    return planes.mark_under(depth_m, camera.matrix, candidates[0], _THICKNESS_M)


def upward(cloud: Cloud) -> np.ndarray:
    """The normal of the marked floor, or the top of the image where no floor is marked."""
    step = _step(cloud.depth_m)
    grid_m = planes.sample_grid(cloud.depth_m, cloud.camera.matrix, step)
    plane = _fit(grid_m, cloud.floor[step - 1 :: step, step - 1 :: step])
    return plane[0, :3].astype(float) if len(plane) else CAMERA_UP
