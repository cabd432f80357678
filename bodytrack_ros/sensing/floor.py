"""Finding the floor in a depth image."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.sensing.frames import Cloud

CAMERA_UP = np.array([0.0, -1.0, 0.0])
_MIN_UPRIGHTNESS = np.cos(np.radians(55))
_CAMERA_HEIGHTS_M = (0.15, 4.0)
_GRID = 32  # samples across the image
_CANDIDATES = 48
_MIN_SHARE = 0.03  # of the samples, on the floor
_MAX_BELOW = 0.1  # samples under the floor, for each one on it: more, and it is a table
_THICKNESS_M = 0.035


@dataclass(frozen=True)
class Plane:
    """A point's height above the plane is up · point + camera_height_m."""

    up: np.ndarray
    camera_height_m: float


def _fit(points_m: np.ndarray) -> Plane:
    centre = points_m.mean(axis=0, dtype=float)
    spread = points_m - centre
    normal = np.linalg.eigh(spread.T @ spread)[1][:, 0]
    up = -normal if normal @ centre > 0 else normal
    return Plane(up, float(-up @ centre))


def _grid(depth_m: np.ndarray, camera: Camera) -> tuple[np.ndarray, tuple[slice, slice]]:
    step = max(1, max(depth_m.shape) // _GRID)
    rows, columns = (np.arange(step - 1, size, step) for size in depth_m.shape)
    where = (slice(step - 1, None, step),) * 2
    return camera.back_project(columns, rows[:, None], depth_m[where]), where


def _candidates(grid_m: np.ndarray) -> np.ndarray:
    """Rows of (up, camera height): the planes of patches that could be floor."""
    here, right, ahead = grid_m[2:, :-3], grid_m[2:, 3:], grid_m[:-2, :-3]
    seen = here[..., 2] * right[..., 2] * ahead[..., 2] > 0
    ups = np.cross((right - here)[seen], (ahead - here)[seen])
    ups /= np.linalg.norm(ups, axis=1, keepdims=True) + 1e-12
    heights = -(ups * here[seen]).sum(axis=1)
    planes = np.column_stack([ups, heights])
    planes = planes[
        (ups @ CAMERA_UP > _MIN_UPRIGHTNESS) & (heights > _CAMERA_HEIGHTS_M[0]) & (heights < _CAMERA_HEIGHTS_M[1])
    ]
    return planes[:: -(-len(planes) // _CANDIDATES) or 1]


def _best(planes: np.ndarray, points_m: np.ndarray, samples: int) -> Plane | None:
    """The plane with most points on it and next to none below, fitted again to those on it."""
    if not len(planes):
        return None
    heights = planes[:, :3] @ points_m.T + planes[:, 3:]
    tolerance = _THICKNESS_M * np.maximum(1, points_m[:, 2] / 3)
    on = np.abs(heights) < tolerance
    support = on.sum(axis=1)
    support[(heights < -5 * tolerance).sum(axis=1) > _MAX_BELOW * support] = 0
    if support.max() < max(_MIN_SHARE * samples, 6):
        return None
    plane = _fit(points_m[on[support.argmax()]])
    return plane if plane.up @ CAMERA_UP > _MIN_UPRIGHTNESS else None


def find_floor(depth_m: np.ndarray, camera: Camera) -> Plane | None:
    """The lowest large plane under the camera, if there is one."""
    grid_m, _ = _grid(depth_m, camera)
    points_m, samples = grid_m[grid_m[..., 2] > 0], grid_m[..., 2].size
    rough = _best(_candidates(grid_m), points_m, samples)
    return rough and _best(np.array([[*rough.up, rough.camera_height_m]], np.float32), points_m, samples)


def mark_floor(depth_m: np.ndarray, camera: Camera, plane: Plane | None) -> np.ndarray:
    """True for the pixels on or under the plane."""
    if plane is None:
        return np.zeros(depth_m.shape, bool)
    across = (plane.up[0] * (np.arange(camera.width) - camera.cx) / camera.fx).astype(np.float32)
    down = (plane.up[1] * (np.arange(camera.height) - camera.cy) / camera.fy + plane.up[2]).astype(np.float32)
    return (across + down[:, None]) * depth_m < np.float32(_THICKNESS_M - plane.camera_height_m)


def upward(cloud: Cloud) -> np.ndarray:
    """The normal of the marked floor, or the top of the image where no floor is marked."""
    grid_m, where = _grid(cloud.depth_m, cloud.camera)
    points_m = grid_m[cloud.floor[where]]
    up = _fit(points_m).up if len(points_m) >= 6 else CAMERA_UP
    return up if up @ CAMERA_UP > _MIN_UPRIGHTNESS else CAMERA_UP
