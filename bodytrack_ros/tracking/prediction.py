"""A track as one camera expects it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bodytrack_ros.body.rotations import unit
from bodytrack_ros.body.skeleton import Skeleton, moved
from bodytrack_ros.kernels import Samples
from bodytrack_ros.network.crop import aim_point
from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.tracking.observation import Observation
from bodytrack_ros.tracking.track import Track

# Noise that is smooth over many pixels shows only as a residual. So does a coat.
_USUAL_RESIDUAL_M = 0.01
_NOISE_PER_RESIDUAL = 11.0
_ROUGH_M = 0.025
_DEEPEST_SMEAR_M = 1.2
_GROWN_M = 1.7


@dataclass(frozen=True)
class Prediction:
    """A track's points and size, in one camera's frame."""

    skeleton: Skeleton
    points: np.ndarray
    centre_m: np.ndarray  # the mean of the shoulders and hips
    size_m: np.ndarray
    height_m: float
    residual_m: float  # the median distance of the points from the last fits

    @staticmethod
    def of(track: Track, observation: Observation) -> Prediction:
        """The track as it is now."""
        return Prediction(
            skeleton=track.skeleton,
            points=moved(track.motion.points, observation.camera_from_output),
            centre_m=moved(track.centre_m, observation.camera_from_output),
            size_m=track.size.mean_m,
            height_m=track.size.height_m,
            residual_m=track.residual_m,
        )

    @property
    def scale(self) -> float:
        """The height over an adult's, and at most 1. What is tuned for adults is too coarse for an infant."""
        return min(self.height_m / _GROWN_M, 1.0)

    @property
    def headward(self) -> np.ndarray:
        """The direction from the hips to the shoulders."""
        left, right = self.skeleton.trunk[:2]
        return unit(self.points[left, :3] + self.points[right, :3] - 2 * self.centre_m)

    def aim_m(self, camera: Camera) -> np.ndarray:
        """Where the keypoint network is to look."""
        return aim_point(self.points[self.skeleton.trunk, :3], self.points[self.skeleton.reported, :3], camera)

    def distance_m(self, samples: Samples, reach_m: float) -> np.ndarray:
        """Each sample's distance from the surface, and at most `reach_m`."""
        return samples.distances(self.points, self.skeleton.ends, reach_m)

    @property
    def roughness_m(self) -> float:
        """The noise that the residual speaks of."""
        return _NOISE_PER_RESIDUAL * (self.residual_m - _USUAL_RESIDUAL_M)

    @property
    def is_smeared(self) -> bool:
        """Whether the outline may be a slope down to the background, as stereo cameras make it."""
        return self.roughness_m > _ROUGH_M

    @property
    def is_partial(self) -> bool:
        """Whether the person goes on where the body ends, as below body:=upper."""
        return self.skeleton.description.ends_below is not None

    def covers(self, points_m: np.ndarray) -> np.ndarray:
        """False for points beyond the end of a partial body."""
        if (ends_below := self.skeleton.description.ends_below) is None:
            return np.ones(len(points_m), bool)
        hips_m = self.points[self.skeleton.trunk[2:], :3].mean(axis=0)
        return (hips_m - points_m) @ self.headward < ends_below @ self.size_m


def clear_of(people: Sequence[Prediction], points_m: np.ndarray, gap_m: float) -> np.ndarray:
    """For each point, whether it is over `gap_m` from all of them."""
    clear = np.ones(len(points_m), bool)
    if people:
        samples = Samples(np.asarray(points_m, np.float32))
        for person in people:
            clear &= person.distance_m(samples, 1.1 * gap_m) > gap_m
    return clear


def free_of(people: Sequence[Prediction], points_m: np.ndarray, gap_m: float) -> np.ndarray:
    """For each point, whether it is over `gap_m` from all of them, and from the slope behind a smeared outline."""
    free = clear_of(people, points_m, gap_m)
    for person in (each for each in people if each.is_smeared):
        behind_m = (points_m[:, 2:] - person.centre_m[2]).clip(0, _DEEPEST_SMEAR_M)
        free &= clear_of([person], points_m * (1 - behind_m / points_m[:, 2:]), gap_m)
    return free
