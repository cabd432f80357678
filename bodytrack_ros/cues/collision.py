"""Self-collision: limbs stay out of the trunk and out of each other."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations, sums_of
from bodytrack_ros.kernels import capsules

_SOLID = 0.75  # of the radii: clothes and flesh give way
_OVERLAP_M = 0.02  # one standard deviation


class CollisionCue:
    """A quadratic cost on the overlap of the description's pairs of capsules."""

    def __init__(self, skeleton: Skeleton, weight: float) -> None:
        pairs = [[skeleton.capsule_names.index(name) for name in pair] for pair in skeleton.description.collisions]
        self._pairs = np.ascontiguousarray(skeleton.ends[np.array(pairs, int)].reshape(-1, 4))
        self._stiffness = weight / _OVERLAP_M**2

    def evaluate(self, posed: Posed, equations: Equations | None, loss_scale: float) -> np.ndarray:
        jacobian = posed.jacobian if equations else None
        return capsules.collide(posed.points, self._pairs, _SOLID, self._stiffness, jacobian, *sums_of(equations))
