"""Size: a body keeps the lengths that earlier frames measured."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.size import SizeBelief
from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations


class SizeCue:
    """The Gaussian belief about the sizes."""

    def __init__(self, skeleton: Skeleton, belief: SizeBelief) -> None:
        self._sizes, self._mean_m, self._information = skeleton.sizes, belief.mean_m, belief.information

    def evaluate(self, posed: Posed, equations: Equations | None, blur: float) -> np.ndarray:
        errors = posed.poses.vectors[:, self._sizes] - self._mean_m
        pulls = errors @ self._information
        if equations is not None:
            equations.gradient[:, self._sizes] += pulls
            equations.hessian[:, self._sizes, self._sizes] += self._information
        return (errors * pulls).sum(axis=1) / 2
