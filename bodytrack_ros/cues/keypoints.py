"""Keypoints: named points of the body lie where the network, or the user, says."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations, View, sums_of
from bodytrack_ros.kernels import terms
from bodytrack_ros.network.keypoints import KEYPOINTS

_WEIGHT = 0.6  # the network errs alike on neighbouring joints, and from frame to frame
_TAIL = 6.0  # the squared Mahalanobis distance at which a point's pull has halved


class PointsCue:
    """A Student loss on each point's Mahalanobis distance from its target."""

    def __init__(
        self, skeleton: Skeleton, names: Sequence[str], targets_m: np.ndarray, information: np.ndarray, weight: float
    ) -> None:
        known = [index for index, name in enumerate(names) if name in skeleton.description.points]
        self._points = skeleton.point_indices(names[index] for index in known)
        self._targets_m, self._information = targets_m[known].astype(float), information[known].astype(float)
        self._weight = weight

    def evaluate(self, posed: Posed, equations: Equations | None, loss_scale: float) -> np.ndarray:
        goals, jacobian = (self._points, self._targets_m, self._information), posed.jacobian if equations else None
        return terms.targets(
            posed.points, *goals, _TAIL * loss_scale * loss_scale, self._weight, jacobian, *sums_of(equations)
        )


def keypoints_cue(skeleton: Skeleton, view: View, weight: float) -> PointsCue | None:
    """The network's keypoints, each weighted by its own uncertainty."""
    if view.keypoints is None:
        return None
    return PointsCue(skeleton, KEYPOINTS, view.keypoints.keypoints_m, view.keypoints.information, weight * _WEIGHT)
