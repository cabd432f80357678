"""A person as one camera expects them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.kernels import surface
from bodytrack_ros.sensing.cluster import samples_of


@dataclass(frozen=True)
class Predicted:
    """In the cloud's frame."""

    skeleton: Skeleton
    points: np.ndarray
    size_m: np.ndarray
    headward: np.ndarray  # the root's z axis
    misfit_m: float = 0.0  # the median distance of the points from the last solutions

    @property
    def centre_m(self) -> np.ndarray:
        """The mean of the shoulders and hips."""
        return self.skeleton.centre_m(self.points)

    @property
    def height_m(self) -> float:
        """The standing height."""
        return self.skeleton.description.height_m(self.size_m)

    def distance_m(self, points_m: np.ndarray, reach_m: float) -> np.ndarray:
        """Each point's distance from the surface, and at most `reach_m`."""
        return np.abs(surface.nearest(samples_of(points_m), self.points[None], self.skeleton.ends, reach_m)[2][0])

    def covers(self, points_m: np.ndarray) -> np.ndarray | bool:
        """False for points beyond the end of a partial body."""
        if (ends_below := self.skeleton.description.ends_below) is None:
            return True
        hips_m = self.points[self.skeleton.trunk[2:], :3].mean(axis=0)
        return (hips_m - points_m) @ self.headward < ends_below @ self.size_m
