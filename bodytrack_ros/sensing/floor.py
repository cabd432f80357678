"""Finding the floor in a depth image."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import lru_cache

import numpy as np

from bodytrack_ros.body.rotations import cross, unit
from bodytrack_ros.kernels import PlaneGrid, mark_under
from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.sensing.frames import IMAGE_TOP, Cloud

FLOOR_FRAME = "bodytrack_floor"
_MIN_UPRIGHTNESS = math.cos(math.radians(55))
_CAMERA_HEIGHTS_M = (0.15, 4.0)
_GRID = 32  # samples across the image
_CANDIDATES = 48
_MIN_SHARE = 0.03  # of the samples, on the floor
_MAX_BELOW = 0.1  # samples under the floor, for each one on it: more, and it is a table
_THICKNESS_M = 0.035
_PLUMB = math.cos(math.radians(15))  # a camera that looks down as steeply has the image's top as ahead


@lru_cache(maxsize=8)
def level_from_camera(up: tuple[float, ...]) -> np.ndarray:
    """The 4 x 4 turn into the optical frame of an upright, level camera at the same place."""
    x, y, z = up
    across = math.hypot(x, y)
    right_x, right_y = (-y / across, x / across) if across > 1e-6 else (1.0, 0.0)
    ahead = (-right_y * z, right_x * z, right_y * x - right_x * y)
    return np.array([[right_x, right_y, 0, 0], [-x, -y, -z, 0], [*ahead, 0], [0, 0, 0, 1]])


def _grid(depth_m: np.ndarray, camera: Camera, up: tuple[float, ...]) -> PlaneGrid:
    step = max(1, min(max(depth_m.shape) // _GRID, *depth_m.shape))
    return PlaneGrid(depth_m, camera.matrix, level_from_camera(up), step, _MIN_UPRIGHTNESS)


def _find(grid: PlaneGrid) -> tuple[float, ...] | None:
    plane = grid.best_patch(*_CAMERA_HEIGHTS_M, _CANDIDATES, _THICKNESS_M, _MAX_BELOW)
    for _ in range(2):
        plane = grid.fit(_MIN_SHARE) if plane and grid.choose_near(plane, _THICKNESS_M, 1.0) <= _MAX_BELOW else None
    if plane is None:
        return None
    # The foot of a wall lies within the thickness and tilts the plane: fit a thin slice, short of its far end.
    grid.choose_near(plane, _THICKNESS_M / 3, 0.95)
    plane = grid.fit(_MIN_SHARE) or plane
    lowest_m, highest_m = _CAMERA_HEIGHTS_M
    return plane if lowest_m < plane[3] < highest_m else None


def find_floor(depth_m: np.ndarray, camera: Camera, up: tuple[float, ...]) -> np.ndarray | None:
    """The lowest large plane below the camera, if there is one: its normal, and the camera's height above it."""
    grid = _grid(depth_m, camera, up)
    if (plane := _find(grid)) is None:
        grid.is_glossy = True
        plane = _find(grid)
    return None if plane is None else np.dot(plane, level_from_camera(up))


def mark_floor(depth_m: np.ndarray, camera: Camera, plane: np.ndarray | None) -> np.ndarray:
    """True for the pixels on or under the floor."""
    return np.zeros(depth_m.shape, bool) if plane is None else mark_under(depth_m, camera.matrix, plane, _THICKNESS_M)


def with_up(cloud: Cloud, up: tuple[float, ...]) -> Cloud:
    """The cloud with another direction for up, and the floor that goes with it."""
    plane = find_floor(cloud.depth_m, cloud.camera, up)
    return replace(cloud, floor=mark_floor(cloud.depth_m, cloud.camera, plane), floor_plane=plane, up=up)


def upward(cloud: Cloud) -> np.ndarray:
    """The floor's normal, or the cloud's own `up` where no floor is seen."""
    return np.array(cloud.up, float) if cloud.floor_plane is None else cloud.floor_plane[:3]


def floor_pose(plane: np.ndarray) -> np.ndarray:
    """The 4 x 4 pose in an optical frame of FLOOR_FRAME: on this plane below the camera, with x ahead and z up."""
    up = plane[:3]
    ahead = np.array(IMAGE_TOP if abs(up[2]) > _PLUMB else (0.0, 0.0, 1.0))
    left = unit(cross(up, ahead))
    pose = np.eye(4)
    pose[:3] = np.column_stack([cross(left, up), left, up, -plane[3] * up])
    return pose
