"""Keypoints: named points of the body lie where the network, or the user, says."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations, View
from bodytrack_ros.sensing.person_network import KEYPOINTS

_WEIGHT = 1.5
_TAIL = 6.0  # the squared Mahalanobis distance at which a point's pull has halved


class PointsCue:
    """A Student loss on each point's Mahalanobis distance from its target."""

    def __init__(
        self, skeleton: Skeleton, names: Sequence[str], targets_m: np.ndarray, information: np.ndarray, weight: float
    ) -> None:
        known = [index for index, name in enumerate(names) if name in skeleton.description.points]
        self._points = skeleton.point_indices(names[index] for index in known)
        self._targets_m, self._information, self._weight = targets_m[known], information[known].astype(float), weight

    def evaluate(self, posed: Posed, equations: Equations | None, blur: float) -> np.ndarray:
        errors = (posed.points[:, self._points, :3] - self._targets_m)[..., None]
        pulls, tail = self._information @ errors, _TAIL * blur * blur
        squared = (errors * pulls).sum(axis=2, keepdims=True)
        if equations is not None:
            weights, jacobian = self._weight / (1 + squared / tail), equations.jacobian[:, self._points, :3]
            count, width = equations.gradient.shape
            columns = jacobian.reshape(count, -1, width).transpose(0, 2, 1)
            equations.gradient += (columns @ (weights * pulls).reshape(count, -1, 1))[..., 0]
            equations.hessian += columns @ ((weights * self._information) @ jacobian).reshape(count, -1, width)
        return self._weight * tail / 2 * np.log1p(squared / tail).sum(axis=(1, 2, 3))


def keypoints_cue(skeleton: Skeleton, view: View, weight: float) -> PointsCue | None:
    """The network's keypoints, each weighted by its own uncertainty."""
    sighting = view.sighting
    return sighting and PointsCue(skeleton, KEYPOINTS, sighting.keypoints_m, sighting.information, weight * _WEIGHT)
