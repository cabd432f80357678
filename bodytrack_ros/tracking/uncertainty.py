"""How far each point of a solution can be trusted."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton

_EVEN_ODDS_M = 0.16  # the spread at which a point is as likely as not to be within 10 cm


def confidences(skeleton: Skeleton, sigma_m: np.ndarray, doubt_m: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """For each reported point, about the probability that it is within 10 cm of the truth.

    `sigma_m` is the fit's own deviation of each point, and `doubt_m` what the network last added to it.
    """
    expected_m = np.hypot(sigma_m[skeleton.reported] * (3.0 - 1.0 * seen), doubt_m[skeleton.reported])
    return 1 / (1 + (expected_m / _EVEN_ODDS_M) ** 3)
