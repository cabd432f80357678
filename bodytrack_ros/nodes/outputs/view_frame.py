"""A frame for RViz to stand in, so that one configuration suits every camera, whatever its frames are called."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.io.messages.cloud_projection import FORWARD_FROM_OPTICAL
from bodytrack_ros.sensing.frames import Cloud

_PERIOD_NS = 10**9
_ASSUMED_HEIGHT_M = 1.0
_LEAST_CHANGE = 0.05  # in metres and radians; below it the view stands still
_STEP = 4


class ViewFrame:
    """On the floor below the camera, with x ahead and z up. Until a floor is seen, the camera is taken to be level."""

    def __init__(self) -> None:
        self._frame_id, self._stamp_ns = "", 0
        self._camera_from_view = FORWARD_FROM_OPTICAL.T.copy()
        self._camera_from_view[1, 3] = _ASSUMED_HEIGHT_M

    def update(self, cloud: Cloud) -> np.ndarray | None:
        """The frame's 4 x 4 pose in the cloud's frame, if that is news."""
        is_new = cloud.frame_id != self._frame_id
        if not is_new and abs(cloud.stamp_ns - self._stamp_ns) < _PERIOD_NS:
            return None
        self._frame_id, self._stamp_ns = cloud.frame_id, cloud.stamp_ns
        on_floor = _on_floor(cloud)
        if on_floor is not None and np.abs(on_floor - self._camera_from_view).max() > _LEAST_CHANGE:
            self._camera_from_view, is_new = on_floor, True
        return self._camera_from_view if is_new else None


def _on_floor(cloud: Cloud) -> np.ndarray | None:
    rows, columns = (_STEP * index for index in np.nonzero(cloud.floor[::_STEP, ::_STEP]))
    if len(rows) < 20:
        return None
    points_m = cloud.camera.back_project(columns, rows, cloud.depth_m[rows, columns]).astype(float)
    centre_m = points_m.mean(axis=0)
    spreads, axes = np.linalg.eigh(np.cov(points_m.T))
    up = axes[:, 0] * -np.sign(axes[:, 0] @ centre_m)
    left = np.cross(up, (0.0, 0.0, 1.0))
    if spreads[1] < 0.01 or np.linalg.norm(left) < 0.05:  # a strip has no plane; straight down has no ahead
        return None
    left /= np.linalg.norm(left)
    pose = np.eye(4)
    pose[:3] = np.column_stack([np.cross(left, up), left, up, up * (up @ centre_m)])
    return pose
