"""Prior: where the camera says little, the body takes a pose that people take."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.pose_mixture import PoseMixture
from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations

_WEIGHT = 0.5  # it counts anew in every frame, on top of what the prediction carries over


class PriorCue:
    """The negative log density of the mixture's likeliest component."""

    def __init__(self, skeleton: Skeleton, mixture: PoseMixture, weight: float) -> None:
        self._angles, self._mixture, self._weight = skeleton.angles, mixture, weight * _WEIGHT

    def evaluate(self, posed: Posed, equations: Equations | None, blur: float) -> np.ndarray:
        mixture, angles = self._mixture, self._angles
        errors = posed.poses.vectors[:, angles] - mixture.means[:, None]
        pulls = errors @ mixture.information
        costs = (errors * pulls).sum(axis=2) / 2 + mixture.costs[:, None]
        if equations is not None:
            best = costs.argmin(axis=0)
            equations.gradient[:, angles] += self._weight * pulls[best, np.arange(len(best))]
            equations.hessian[:, angles, angles] += self._weight * mixture.information[best]
        return self._weight * costs.min(axis=0)
