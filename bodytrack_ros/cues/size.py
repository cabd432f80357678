"""Size: a body keeps the lengths that earlier frames measured."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.size import SizeBelief
from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.kernels import GaussiansTerm


class SizeCue(GaussiansTerm):
    """The Gaussian belief about the sizes."""

    def __init__(self, skeleton: Skeleton, belief: SizeBelief) -> None:
        super().__init__(skeleton.sizes.start, belief.mean_m[None], belief.information[None], np.zeros(1), 1.0)
