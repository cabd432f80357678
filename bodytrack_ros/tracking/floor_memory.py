"""Where the floor is, also while it is out of view."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bodytrack_ros.tracking.observation import Observation

_PARALLEL = 0.98  # the cosine between two planes' normals
_FURNITURE_M = 0.2  # a plane that is this much above the known floor is the top of something
_PATIENCE_S = 10.0  # after which it is believed all the same, if nothing tells how the camera moves


class FloorMemory:
    """The lowest plane in view is a bed's top when the bed hides the floor. So the floor that was seen before holds."""

    def __init__(self) -> None:
        self._plane: np.ndarray | None = None
        self._raised_s = 0.0

    def update(
        self, seen: Sequence[Observation], new_from_old: np.ndarray | None, elapsed_s: float
    ) -> np.ndarray | None:
        """The floor's plane in the output frame: its normal, and the origin's height above it."""
        known = self._plane
        if known is not None and new_from_old is not None:
            known = np.linalg.solve(new_from_old.T, known)
        planes = [
            each.floor if each.camera_from_output is None else each.floor @ each.camera_from_output
            for each in seen
            if each.floor is not None
        ]
        if planes:
            lowest = max(planes, key=lambda plane: plane[3])
            is_raised = known is not None and known[:3] @ lowest[:3] > _PARALLEL and known[3] - lowest[3] > _FURNITURE_M
            self._raised_s = self._raised_s + elapsed_s * (new_from_old is None) if is_raised else 0.0
            if not is_raised or self._raised_s > _PATIENCE_S:
                known = lowest
        self._plane = known
        return known
