"""Size: a body keeps the lengths that earlier frames measured."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.size import SizeBelief
from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations, sums_of
from bodytrack_ros.kernels import terms


class SizeCue:
    """The Gaussian belief about the sizes."""

    def __init__(self, skeleton: Skeleton, belief: SizeBelief) -> None:
        self._first, self._belief = skeleton.sizes.start, (belief.mean_m[None], belief.information[None], np.zeros(1))

    def evaluate(self, posed: Posed, equations: Equations | None, loss_scale: float) -> np.ndarray:
        return terms.gaussians(posed.poses.vectors, self._first, *self._belief, 1.0, *sums_of(equations))
