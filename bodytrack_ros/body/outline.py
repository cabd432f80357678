"""The outline that a posed body shows to the camera."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.kernels import capsules
from bodytrack_ros.sensing.frames import CONTOUR_POINT, set_vectors

_SPACING = 0.055  # metres between samples on a person of typical size
_CLEARANCE_M = 0.02  # around an outline point that must be free of the rest of the body


class Outline:
    """Samples along both sides of each capsule."""

    def __init__(self, skeleton: Skeleton) -> None:
        self._ends = skeleton.ends
        standing = skeleton.place(skeleton.pose(np.eye(4), {}, skeleton.description.sizes.typical_m)).points[0, :, :3]
        lengths_m = np.linalg.norm(standing[self._ends[:, 0]] - standing[self._ends[:, 1]], axis=1)
        counts = np.maximum(2, np.rint(lengths_m / _SPACING).astype(int))
        self._segment = np.tile(np.repeat(np.arange(len(counts), dtype=np.int32), counts), 2)
        self._along = np.tile(np.concatenate([(np.arange(count) + 0.5) / count for count in counts]), 2)[:, None]
        self._side = np.repeat([1.0, -1.0], counts.sum())[:, None]

    def _rim(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        start, stop = points[self._ends[:, 0]], points[self._ends[:, 1]]
        normals = np.cross(stop[:, :3] - start[:, :3], start[:, :3])
        normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-12
        spheres = start[self._segment] + self._along * (stop - start)[self._segment]
        outward = self._side * normals[self._segment]
        return spheres[:, :3] + spheres[:, 3:] * outward, outward, spheres[:, 3]

    def contour(self, body_id: int, predicted: np.ndarray, last: np.ndarray, trust: np.ndarray) -> np.ndarray:
        """CONTOUR_POINTs that the body itself does not hide, from two poses' points and each capsule's trust."""
        rim_m, outward, radius_m = self._rim(predicted)
        # A point is tested a little outside and behind itself, so that seams between capsules drop out too.
        beyond = (rim_m + _CLEARANCE_M * outward) * (1 + 3 * _CLEARANCE_M / np.maximum(rim_m[:, 2:], 0.1))
        shown = ~capsules.hidden(beyond, predicted, self._ends, self._segment) & (rim_m[:, 2] > 0.1)
        points = np.empty(len(rim_m), CONTOUR_POINT)
        for prefix, vectors in (("", rim_m), ("normal_", outward), ("last_", self._rim(last)[0])):
            set_vectors(points, prefix, vectors)
        points["radius"], points["trust"], points["body"] = radius_m, trust[self._segment], body_id
        points["segment"], points["along"] = self._segment, self._along[:, 0]
        return points[shown]
