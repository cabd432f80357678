"""Motion: a pose stays near its prediction."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Posed
from bodytrack_ros.cues.cue import Equations

_TAIL = 2.0  # heavy, so that a lost limb can jump back at a bounded price


class MotionCue:
    """A Student loss on each parameter but the sizes. The poses must share the prediction's heading."""

    def __init__(self, predicted: np.ndarray, sigma: np.ndarray, weight: float) -> None:
        self._moving = slice(0, len(sigma))
        self._predicted, self._information, self._weight = predicted[self._moving], sigma**-2, weight

    def evaluate(self, posed: Posed, equations: Equations | None, blur: float) -> np.ndarray:
        errors = posed.poses.vectors[:, self._moving] - self._predicted
        growth = 1 + errors * errors * (self._information / _TAIL)
        if equations is not None:
            stiffness = self._weight * self._information / growth
            equations.gradient[:, self._moving] += stiffness * errors
            equations.diagonal[:, self._moving] += stiffness
        return self._weight * _TAIL / 2 * np.log(growth).sum(axis=1)
