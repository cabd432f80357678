"""Divides a cloud among people: a point belongs to one body or to none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.kernels import samples, surface
from bodytrack_ros.sensing.claim import Claim, region_around, samples_of
from bodytrack_ros.sensing.frames import Cloud
from bodytrack_ros.sensing.noise import noise_m
from bodytrack_ros.sensing.person_network import Sighting

_CELLS = 62  # samples over a person's height
_MARGIN_M = 0.25
_REACH_M = 0.16  # with no mask: how far from the predicted surface a point is still the person's
_NEAR_M = 0.05
_NEAR_BONUS = 0.25  # on the mask's probability, for a point on the predicted surface
_STRAY_M, _NEARBY_M = 0.07, 0.3
_ROUGH_M = 0.025
_STEEPEST = 1.5  # slope of a surface, beyond which its points are left out of the fit
# Noise that is smooth over many pixels shows only as misfit. So does a coat.
_USUAL_MISFIT_M, _NOISE_PER_MISFIT = 0.01, 7.0


@dataclass(frozen=True)
class Predicted:
    """A person as predicted, in the cloud's frame."""

    skeleton: Skeleton
    points: np.ndarray
    size_m: np.ndarray
    headward: np.ndarray  # the root's z axis
    misfit_m: float = 0.0  # the median distance of the points from the last solutions

    @property
    def centre_m(self) -> np.ndarray:
        """The mean of the shoulders and hips."""
        return self.points[self.skeleton.trunk, :3].sum(axis=0) / 4

    def distance_m(self, points_m: np.ndarray) -> np.ndarray:
        """Each point's distance from the surface."""
        return np.abs(surface.nearest(samples_of(points_m), self.points[None], self.skeleton.ends)[2][0])

    def covers(self, points_m: np.ndarray) -> np.ndarray:
        """False for points beyond the end of a partial body."""
        ends_below = self.skeleton.description.ends_below
        if ends_below is None:
            return np.ones(len(points_m), bool)
        hips_m = self.points[self.skeleton.trunk[2:], :3].mean(axis=0)
        return (hips_m - points_m) @ self.headward < ends_below @ self.size_m


class Claimant:
    """The points around one person, and how much the person wants each."""

    def __init__(self, cloud: Cloud, person: Predicted, sighting: Sighting | None) -> None:
        self._cloud, self.person, self.sighting = cloud, person, sighting
        extent_m = person.points[:, :3]
        if sighting:
            extent_m = np.concatenate([extent_m, sighting.keypoints_m[sighting.visibility > 0.3]])
        self._low_m, self._high_m = extent_m.min(axis=0) - _MARGIN_M, extent_m.max(axis=0) + _MARGIN_M
        self._low_m[2] -= _MARGIN_M  # an arm that points at the camera is the easiest to miss
        cell_m = person.skeleton.description.height_m(person.size_m) / _CELLS
        self._region = region_around(cloud, extent_m, _MARGIN_M, cell_m)
        self._points_m, self._cells, self._pixels = samples.on_grid(
            cloud.depth_m, cloud.floor.view(np.uint8), cloud.camera.matrix, *self._region, self._low_m, self._high_m
        )
        self._affinity = self._wants(self._points_m)

    def _wants(self, points_m: np.ndarray) -> np.ndarray:
        """Above one half, the person wants the point: by the network's mask, or else by its distance."""
        if self.sighting is None:
            return self.person.covers(points_m) * (1 - self.person.distance_m(points_m) / (2 * _REACH_M))
        affinity = self.sighting.owns(points_m)
        likely = np.flatnonzero(affinity > 0.5 - _NEAR_BONUS)
        affinity[likely] += _NEAR_BONUS / (1 + (self.person.distance_m(points_m[likely]) / _NEAR_M) ** 2)
        return self.person.covers(points_m) * affinity

    def stray_share(self, everyone: Sequence[Claimant]) -> float:
        """With no sighting: the share of nearby points that are on no predicted body: clutter, or a fast limb."""
        nearby = self._affinity > 1 - _NEARBY_M / (2 * _REACH_M)
        stray_m = self._points_m[nearby & (self._affinity < 1 - _STRAY_M / (2 * _REACH_M))]
        for other in self._neighbours(everyone):
            stray_m = stray_m[other.person.distance_m(stray_m) > _STRAY_M] if len(stray_m) else stray_m
        return len(stray_m) / max(int(np.count_nonzero(nearby)), 1)

    def _neighbours(self, everyone: Sequence[Claimant]) -> list[Claimant]:
        others = (other for other in everyone if other is not self)
        return [other for other in others if max(other._low_m - self._high_m) < 0 < min(other._high_m - self._low_m)]

    def claim(self, everyone: Sequence[Claimant]) -> Claim:
        """The points that this person wants more than anyone else does. A tie goes to the earlier."""
        won = np.flatnonzero(self._affinity > 0.5)
        for other in self._neighbours(everyone):
            points_m = self._points_m[won]
            shared = np.flatnonzero(((points_m > other._low_m) & (points_m < other._high_m)).all(axis=1))
            if len(shared):
                lead = self._affinity[won[shared]] - other._wants(points_m[shared])
                won = np.delete(won, shared[lead <= 0 if everyone.index(other) < everyone.index(self) else lead < 0])

        (rows, columns), camera, depth_m = self._region, self._cloud.camera, self._cloud.depth_m
        owned = np.zeros(depth_m[rows, columns].shape, bool)
        owned.ravel()[self._cells[won]] = True
        sigma_m = noise_m(depth_m, self._pixels[won], rows.step)
        rough_m = _NOISE_PER_MISFIT * (self.person.misfit_m - _USUAL_MISFIT_M)
        if rough_m > _ROUGH_M:
            # Stereo cameras smear an outline into a ramp down to the background, too gentle for the variance filter.
            rise_m = _STEEPEST * rows.step / camera.fx * self.person.centre_m[2] + sigma_m
            won = won[~samples.smeared(depth_m, self._pixels[won], rows.step, rise_m)]
        points_m = self._points_m[won]
        area_m2 = float(points_m[:, 2] @ points_m[:, 2]) * rows.step**2 / (camera.fx * camera.fy)
        return Claim(rows, columns, owned, points_m, area_m2, max(sigma_m, rough_m))
