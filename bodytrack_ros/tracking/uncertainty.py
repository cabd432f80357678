"""How far each point of a solution can be trusted."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.sensing.person_network import KEYPOINTS, Sighting

_TOLERANCE_M = 0.1


def point_sigmas_m(posed: Posed, covariance: np.ndarray) -> np.ndarray:
    """Each point's standard deviation, as the root mean square over the three axes."""
    assert posed.jacobian is not None
    jacobian = posed.jacobian[0, :, :3].reshape(-1, len(covariance))
    return np.sqrt(np.abs(((jacobian @ covariance) * jacobian).reshape(-1, 3 * len(covariance)).sum(axis=1)) / 3)


def confidences(
    skeleton: Skeleton, posed: Posed, sigma_m: np.ndarray, seen: np.ndarray, sighting: Sighting | None
) -> np.ndarray:
    """For each reported point, about the probability that it is within 10 cm of the truth."""
    expected_m = 2.5 * sigma_m[skeleton.reported] * np.where(seen, 1, 1.5)
    if sighting is not None:
        rows = [KEYPOINTS.index(name) for name in skeleton.description.reported]
        gaps_m = np.linalg.norm(posed.points[0, skeleton.reported, :3] - sighting.keypoints_m[rows], axis=1)
        expected_m = np.sqrt(0.5 * expected_m**2 + 0.5 * sighting.sigma_m[rows] ** 2 + 0.25 * gaps_m**2)
    return 1 / (1 + (expected_m / _TOLERANCE_M) ** 3)
