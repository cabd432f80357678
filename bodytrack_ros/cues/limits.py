"""Limits: a joint resists before it reaches the end of its range, which no estimator lets it pass."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations, sums_of
from bodytrack_ros.kernels import terms

_MARGIN = np.radians(6)
_SIGMA = np.radians(2)


class LimitsCue:
    """A quadratic cost within a margin of each end."""

    def __init__(self, skeleton: Skeleton, weight: float) -> None:
        self._angles, self._stiffness = skeleton.angles, weight / _SIGMA**2
        self._lower, self._upper = skeleton.lower[self._angles] + _MARGIN, skeleton.upper[self._angles] - _MARGIN

    def evaluate(self, posed: Posed, equations: Equations | None, loss_scale: float) -> np.ndarray:
        first, vectors = self._angles.start, posed.poses.vectors
        return terms.fence(vectors, first, self._lower, self._upper, self._stiffness, *sums_of(equations))
