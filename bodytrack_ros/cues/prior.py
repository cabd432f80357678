"""Prior: where the camera says little, the body takes a pose that people take."""

from __future__ import annotations

from bodytrack_ros.body.priors.pose_mixture import PoseMixture
from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.kernels import GaussiansTerm

_WEIGHT = 0.5  # it counts anew in every frame, on top of what the prediction carries over


class PriorCue(GaussiansTerm):
    """The negative log density of the mixture's likeliest component."""

    def __init__(self, skeleton: Skeleton, mixture: PoseMixture, weight: float) -> None:
        super().__init__(skeleton.angles.start, mixture.means, mixture.information, mixture.costs, weight * _WEIGHT)
