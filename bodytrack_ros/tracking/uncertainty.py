"""How far each point of a solution can be trusted."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.tracking.opinion import Opinion

_TOLERANCE_M = 0.1


def confidences(
    skeleton: Skeleton, posed: Posed, sigma_m: np.ndarray, seen: np.ndarray, opinion: Opinion | None
) -> np.ndarray:
    """For each reported point, about the probability that it is within 10 cm of the truth."""
    expected_m = 2.5 * sigma_m[skeleton.reported] * np.where(seen, 1, 1.5)
    if opinion is not None:
        gaps_m, network_m = (each[skeleton.reported] for each in opinion.compare(skeleton, posed.points[0]))
        expected_m = np.sqrt(0.5 * expected_m**2 + 0.5 * network_m**2 + 0.25 * gaps_m**2)
    return 1 / (1 + (expected_m / _TOLERANCE_M) ** 3)
