"""Self-collision: limbs stay out of the trunk and out of each other."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.kernels import CollisionTerm

_SOLID = 0.75  # of the radii: clothes and flesh give way
_OVERLAP_M = 0.02  # one standard deviation


class CollisionCue(CollisionTerm):
    """A quadratic cost on the overlap of the description's pairs of capsules."""

    def __init__(self, skeleton: Skeleton, weight: float) -> None:
        pairs = [[skeleton.capsule_names.index(name) for name in pair] for pair in skeleton.description.collisions]
        ends = np.ascontiguousarray(skeleton.ends[np.array(pairs, int)].reshape(-1, 4))
        super().__init__(ends, _SOLID, weight / _OVERLAP_M**2)
