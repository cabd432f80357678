"""How strongly a sighting speaks for a person."""

from __future__ import annotations

import math

from bodytrack_ros.network.keypoints import KEYPOINTS, Keypoints

_LANDMARKS = [KEYPOINTS.index(name) for name in ("l_shoulder", "r_shoulder", "l_hip", "r_hip", "head", "nose")]
_SHARP = 0.022  # a real person's sharpest landmarks have about this deviation, or less, for each metre of height
_PENALTY = 5.0  # of log odds, for each factor e beyond it


def belief(sighting: Keypoints | None, height_m: float) -> float:
    """The network's presence, less where it cannot place a head and trunk.

    A chair can look like a person, most often like a small one, but its shoulders could then be anywhere.
    """
    if sighting is None:
        return 0.0
    blur = sum(sorted(sighting.sigma_m[_LANDMARKS].tolist())[:3]) / 3 / (_SHARP * height_m)
    weighted = sighting.raw_score * math.pow(max(blur, 1.0), -_PENALTY)
    return weighted / (weighted + 1 - sighting.raw_score)
