"""Finding the floor in a depth image."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from bodytrack_ros.kernels import planes
from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.sensing.frames import Cloud

_MIN_UPRIGHTNESS = math.cos(math.radians(55))
_CAMERA_HEIGHTS_M = (0.15, 4.0)
_GRID = 32  # samples across the image
_CANDIDATES = 48
_MIN_SHARE = 0.03  # of the samples, on the floor
_MAX_BELOW = 0.1  # samples under the floor, for each one on it: more, and it is a table
_THICKNESS_M = 0.035


@lru_cache(maxsize=8)
def level_from_camera(up: tuple[float, ...]) -> np.ndarray:
    """The 4 x 4 turn into the optical frame of an upright, level camera at the same place."""
    x, y, z = up
    across = math.hypot(x, y)
    right_x, right_y = (-y / across, x / across) if across > 1e-6 else (1.0, 0.0)
    ahead = (-right_y * z, right_x * z, right_y * x - right_x * y)
    return np.array([[right_x, right_y, 0, 0], [-x, -y, -z, 0], [*ahead, 0], [0, 0, 0, 1]], np.float32)


class _Samples:
    """A grid of an image's points. Planes are fitted to it as a level camera would see it, and given in the image's."""

    def __init__(self, depth_m: np.ndarray, camera: Camera, up: tuple[float, ...]) -> None:
        self.step = max(1, min(max(depth_m.shape) // _GRID, *depth_m.shape))
        self._grid_m, self._turn = planes.sample_grid(depth_m, camera.matrix, self.step), level_from_camera(up)
        self._level_m = (self._turn[:3, :3] @ self._grid_m.reshape(3, -1)).reshape(self._grid_m.shape)

    def patches(self) -> np.ndarray:
        found = planes.patches(self._level_m, _MIN_UPRIGHTNESS, *_CAMERA_HEIGHTS_M)
        return found[:: 1 + len(found) // _CANDIDATES] @ self._turn

    def fit(self, chosen: np.ndarray) -> np.ndarray:
        """One plane, or none if the chosen points are few or too steep."""
        plane = planes.fit(self._level_m, chosen.view(np.uint8))
        enough = np.count_nonzero(chosen) >= _MIN_SHARE * chosen.size
        return plane @ self._turn if enough and len(plane) and -plane[0, 1] > _MIN_UPRIGHTNESS else plane[:0]

    def fit_best(self, candidates: np.ndarray) -> np.ndarray:
        return self.fit(planes.best_floor(self._grid_m, candidates, _THICKNESS_M, _MAX_BELOW))

    def refine(self, plane: np.ndarray) -> np.ndarray:
        """The foot of a wall lies within the thickness and tilts the plane: fit a thin slice, short of its far end."""
        chosen, depth_m = planes.best_floor(self._grid_m, plane, _THICKNESS_M / 3, np.inf), self._grid_m[2]
        return self.fit(chosen & (depth_m < 0.95 * (depth_m * chosen).max()))


def mark_floor(depth_m: np.ndarray, camera: Camera, up: tuple[float, ...]) -> np.ndarray:
    """True for the pixels on or under the lowest large plane below the camera, if there is one."""
    samples = _Samples(depth_m, camera, up)
    candidates = samples.patches()
    for _ in range(2):
        candidates = samples.fit_best(candidates)
    refined = samples.refine(candidates)
    candidates = refined if len(refined) else candidates
    if not len(candidates):
        return np.zeros(depth_m.shape, bool)
    return planes.mark_under(depth_m, camera.matrix, candidates[0], _THICKNESS_M)


def upward(cloud: Cloud) -> np.ndarray:
    """The normal of the marked floor, or the cloud's own `up` where no floor is marked."""
    samples = _Samples(cloud.depth_m, cloud.camera, cloud.up)
    every = slice(samples.step - 1, None, samples.step)
    plane = samples.fit(cloud.floor[every, every])
    return np.array(plane[0, :3] if len(plane) else cloud.up, float)
