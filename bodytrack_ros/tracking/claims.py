"""Divides a cloud among people: a point belongs to one body or to none."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from bodytrack_ros.kernels import samples
from bodytrack_ros.network.keypoints import Keypoints
from bodytrack_ros.sensing.cluster import Cluster
from bodytrack_ros.sensing.frames import Cloud
from bodytrack_ros.sensing.noise import noise_m
from bodytrack_ros.tracking.predicted import Predicted

Number = TypeVar("Number", float, np.ndarray)

_CELLS = 62  # samples over a person's height
_MARGIN_M = 0.25
_REACH_M = 0.16  # with no mask: how far from the predicted surface a point is still the person's
_NEAR_M = 0.05
_NEAR_BONUS = 0.25  # on the mask's probability, for a point on the predicted surface
_STRAY_M, _NEARBY_M = 0.07, 0.3
_UNMOVED_M, _SAME_SURFACE_M = 0.03, 0.05
_ROUGH_M = 0.025
_STEEPEST = 1.5  # slope of a surface, beyond which its points are left out of the fit
# Noise that is smooth over many pixels shows only as misfit. So does a coat.
_USUAL_MISFIT_M, _NOISE_PER_MISFIT = 0.01, 7.0


def _affinity_at(distance_m: Number) -> Number:
    return 1 - distance_m / (2 * _REACH_M)


class Claimant:
    """The points around one person, and how much the person wants each.

    `foreign_m` outlasts the frame. It is an image of the depths that the network's masks said were not this person's.
    While a pixel keeps that depth it needs no new mask, so a person on a sofa costs little more than one in the open.
    """

    def __init__(self, cloud: Cloud, person: Predicted, sighting: Keypoints | None, foreign_m: np.ndarray) -> None:
        self._cloud, self.person, self.sighting = cloud, person, sighting
        extent_m = person.points
        if sighting:
            extent_m = np.concatenate([extent_m[:, :3], sighting.keypoints_m[sighting.visibility > 0.3]])
        camera, cell_m = cloud.camera, person.height_m / _CELLS
        self._region = samples.Region(extent_m, camera.matrix, camera.height, camera.width, _MARGIN_M, cell_m)
        self._points_m, self._cells, self._pixels = self._region.points(
            cloud.depth_m, cloud.floor.view(np.uint8), foreign_m, 0.0 if sighting else _UNMOVED_M
        )
        self._affinity = self._wants(self._points_m)
        if sighting:
            foreign_m.put(self._pixels, self._points_m[:, 2] * (self._affinity <= 0.5))
        self._stray = np.empty(0, int) if sighting else self._disown_uncovered(foreign_m)

    def _disown_uncovered(self, foreign_m: np.ndarray) -> np.ndarray:
        """Points off the body that continue a foreign surface are foreign too. Gives the other nearby ones."""
        off = ((self._affinity > _affinity_at(_NEARBY_M)) & (self._affinity < _affinity_at(_STRAY_M))).nonzero()[0]
        if not len(off):
            return off
        pixels, depths_m = self._pixels[off], self._points_m[off, 2]
        uncovered = samples.like_neighbours(foreign_m, pixels, depths_m, self._region.rows.step, _SAME_SURFACE_M)
        foreign_m.put(pixels[uncovered], depths_m[uncovered])
        self._affinity[off[uncovered]] = 0
        return off[~uncovered]

    def _wants(self, points_m: np.ndarray) -> np.ndarray:
        """Above one half, the person wants the point: by the network's mask, or else by its distance."""
        if self.sighting is None:
            affinity = _affinity_at(self.person.distance_m(points_m, 2 * _REACH_M))
        else:
            nearness = 1 / (1 + (self.person.distance_m(points_m, 2 * _REACH_M) / _NEAR_M) ** 2)
            affinity = self.sighting.owns(points_m) + _NEAR_BONUS * nearness
        return affinity * self.person.covers(points_m)

    def stray_share(self, everyone: Sequence[Claimant]) -> float:
        """With no sighting: the share of nearby points that are on no predicted body: new clutter, or a fast limb."""
        stray_m = self._points_m.take(self._stray, axis=0)
        for other in self._neighbours(everyone):
            if len(stray_m):
                stray_m = stray_m.compress(other.person.distance_m(stray_m, 2 * _STRAY_M) > _STRAY_M, axis=0)
        return len(stray_m) / max(int(np.count_nonzero(self._affinity > _affinity_at(_NEARBY_M))), 1)

    def masked_share(self) -> float:
        """The share of the points within the body's reach that only a mask kept out: a seat, or what is carried."""
        within = (self.person.distance_m(self._points_m, 2 * _REACH_M) < _REACH_M) & self.person.covers(self._points_m)
        return np.count_nonzero(within & (self._affinity <= 0.5)) / max(int(np.count_nonzero(within)), 1)

    def _neighbours(self, everyone: Sequence[Claimant]) -> list[Claimant]:
        return [other for other in everyone if other is not self and self._region.touches(other._region)]

    def _won(self, everyone: Sequence[Claimant]) -> np.ndarray:
        """The indices of the points that this person wants more than anyone else does. A tie goes to the earlier."""
        won = (self._affinity > 0.5).nonzero()[0]
        for other in self._neighbours(everyone):
            beats = np.greater if everyone.index(other) < everyone.index(self) else np.greater_equal
            won = won[beats(self._affinity[won], other._wants(self._points_m.take(won, axis=0)))]
        return won

    def claim(self, everyone: Sequence[Claimant]) -> Cluster:
        """This person's part of the cloud."""
        won, region, camera, depth_m = self._won(everyone), self._region, self._cloud.camera, self._cloud.depth_m
        owned, pixels, step = np.zeros(region.shape, bool), self._pixels[won], region.rows.step
        owned.put(self._cells[won], True)
        sigma_m = noise_m(depth_m, pixels, step)
        rough_m = _NOISE_PER_MISFIT * (self.person.misfit_m - _USUAL_MISFIT_M)
        if rough_m > _ROUGH_M:
            # Stereo cameras smear an outline into a ramp down to the background, too gentle for the variance filter.
            rise_m = _STEEPEST * step / camera.fx * self.person.centre_m[2] + sigma_m
            won = won[~samples.smeared(depth_m, pixels, step, rise_m)]
        points_m = self._points_m.take(won, axis=0)
        area_m2 = samples.depth_sums(points_m)[1] * step**2 / (camera.fx * camera.fy)
        return Cluster(region.rows, region.columns, owned, points_m, area_m2, max(sigma_m, rough_m))
