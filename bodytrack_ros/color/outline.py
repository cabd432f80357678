"""The outline that a posed body shows to the camera."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.kernels import outline_points

_SPACING = 0.075  # metres between samples on a person of typical size
_CLEARANCE_M = 0.02  # around an outline point that must be free of the rest of the body


class Outline:
    """Samples along both sides of each capsule, and at its tips."""

    def __init__(self, skeleton: Skeleton) -> None:
        self._ends = skeleton.ends
        standing = skeleton.place(skeleton.pose(np.eye(4), {}, skeleton.description.sizes.typical_m)).points[0, :, :3]
        lengths_m = np.linalg.norm(standing[self._ends[:, 0]] - standing[self._ends[:, 1]], axis=1)
        counts = np.maximum(2, np.rint(lengths_m / _SPACING).astype(int))
        places = [(c, (k + 0.5) / n, side) for side in (1, -1) for c, n in enumerate(counts) for k in range(n)]
        self._on_sides = len(places)
        places += [(c, end, 0) for c in range(len(counts)) for end in (0, 1)]
        segment, self._along, self._side = np.array(places).T.copy()
        self._segment = segment.astype(np.int32)

    def contour(
        self, body_id: int, predicted: np.ndarray, last: np.ndarray, trust: np.ndarray, with_tips: bool = False
    ) -> bytearray:
        """CONTOUR_POINTs that the body itself does not hide, from two poses' points and each capsule's trust.

        A round tip is a poor likeness of a hand or a shoe, so tips help only where depth is missing.
        """
        count = None if with_tips else self._on_sides
        places = self._segment[:count], self._along[:count], self._side[:count]
        return outline_points(predicted, last, self._ends, *places, _CLEARANCE_M, body_id, trust)
