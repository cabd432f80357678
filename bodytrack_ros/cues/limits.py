"""Limits: a joint resists before it reaches the end of its range, which no estimator lets it pass."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations

_MARGIN = np.radians(6)
_SIGMA = np.radians(2)


class LimitsCue:
    """A quadratic cost within a margin of each end."""

    def __init__(self, skeleton: Skeleton, weight: float) -> None:
        self._angles, self._stiffness = skeleton.angles, weight / _SIGMA**2
        self._lower, self._upper = skeleton.lower[self._angles] + _MARGIN, skeleton.upper[self._angles] - _MARGIN

    def evaluate(self, posed: Posed, equations: Equations | None, blur: float) -> np.ndarray:
        angles = posed.poses.vectors[:, self._angles]
        excess = angles - np.minimum(np.maximum(angles, self._lower), self._upper)
        if equations is not None:
            equations.gradient[:, self._angles] += self._stiffness * excess
            equations.diagonal[:, self._angles] += self._stiffness * (excess != 0)
        return self._stiffness / 2 * (excess * excess).sum(axis=1)
