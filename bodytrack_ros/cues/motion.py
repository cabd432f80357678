"""Motion: a pose stays near its prediction."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Posed
from bodytrack_ros.cues.cue import Equations, sums_of
from bodytrack_ros.kernels import terms

_TAIL = 2.0  # heavy, so that a lost limb can jump back at a bounded price


class MotionCue:
    """A Student loss on each parameter but the sizes. The poses must share the prediction's heading."""

    def __init__(self, predicted: np.ndarray, sigma: np.ndarray, weight: float) -> None:
        self._predicted, self._information, self._weight = predicted, sigma**-2, weight

    def evaluate(self, posed: Posed, equations: Equations | None, loss_scale: float) -> np.ndarray:
        vectors = posed.poses.vectors
        return terms.student(vectors, self._predicted, self._information, _TAIL, self._weight, *sums_of(equations))
