"""Prior: where the camera says little, the body takes a pose that people take."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.priors.pose_mixture import PoseMixture
from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations, sums_of
from bodytrack_ros.kernels import terms

_WEIGHT = 0.5  # it counts anew in every frame, on top of what the prediction carries over


class PriorCue:
    """The negative log density of the mixture's likeliest component."""

    def __init__(self, skeleton: Skeleton, mixture: PoseMixture, weight: float) -> None:
        self._angles, self._mixture, self._weight = skeleton.angles, mixture, weight * _WEIGHT

    def evaluate(self, posed: Posed, equations: Equations | None, loss_scale: float) -> np.ndarray:
        vectors, first, mixture = posed.poses.vectors, self._angles.start, self._mixture
        components = mixture.means, mixture.information, mixture.costs
        return terms.gaussians(vectors, first, *components, self._weight, *sums_of(equations))
