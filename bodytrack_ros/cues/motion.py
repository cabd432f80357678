"""Motion: a pose stays near its prediction."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bodytrack_ros.body.skeleton import Posed
from bodytrack_ros.cues.cue import Equations, sums_of
from bodytrack_ros.kernels import terms

ANGULAR_INERTIA = 0.7  # the share of its speed that a joint is expected to keep
VELOCITY_GAIN = 0.6  # the share of a change of speed that is believed at once
_TAIL = 2.0  # heavy, so that a lost limb can jump back at a bounded price


@dataclass(frozen=True)
class MotionCue:
    """A Student loss on each parameter but the sizes. The poses must share the prediction's heading."""

    predicted: np.ndarray
    sigma: np.ndarray
    weight: float
    offsets: np.ndarray | None = None  # of each pose's own prediction from that one

    def moved(self, offsets: np.ndarray) -> MotionCue:
        """For a batch of poses that each have a prediction of their own."""
        return replace(self, offsets=offsets)

    def costs_of(self, jumps: np.ndarray) -> np.ndarray:
        """What each of these offsets from a prediction costs."""
        return terms.student(jumps, np.zeros_like(self.sigma), self.sigma**-2, _TAIL, self.weight, None, None)

    def evaluate(self, posed: Posed, equations: Equations | None, loss_scale: float) -> np.ndarray:
        vectors = posed.poses.vectors
        if self.offsets is not None:
            vectors = vectors[:, : len(self.sigma)] - self.offsets
        return terms.student(vectors, self.predicted, self.sigma**-2, _TAIL, self.weight, *sums_of(equations))
