"""The outline that a posed body shows to the camera."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.kernels import capsules

_SPACING = 0.075  # metres between samples on a person of typical size
_CLEARANCE_M = 0.02  # around an outline point that must be free of the rest of the body


class Outline:
    """Samples along both sides of each capsule."""

    def __init__(self, skeleton: Skeleton) -> None:
        self._ends = skeleton.ends
        standing = skeleton.place(skeleton.pose(np.eye(4), {}, skeleton.description.sizes.typical_m)).points[0, :, :3]
        lengths_m = np.linalg.norm(standing[self._ends[:, 0]] - standing[self._ends[:, 1]], axis=1)
        counts = np.maximum(2, np.rint(lengths_m / _SPACING).astype(int))
        self._segment = np.tile(np.repeat(np.arange(len(counts), dtype=np.int32), counts), 2)
        self._along = np.tile(np.concatenate([(np.arange(count) + 0.5) / count for count in counts]), 2)
        self._side = np.repeat([1.0, -1.0], counts.sum())

    def contour(self, body_id: int, predicted: np.ndarray, last: np.ndarray, trust: np.ndarray) -> bytearray:
        """CONTOUR_POINTs that the body itself does not hide, from two poses' points and each capsule's trust."""
        places = self._segment, self._along, self._side
        return capsules.outline(predicted, last, self._ends, *places, _CLEARANCE_M, body_id, trust)
