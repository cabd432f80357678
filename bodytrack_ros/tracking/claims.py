"""Divides a cloud among people: a point belongs to one body or to none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.kernels import surface
from bodytrack_ros.sensing.claim import Claim, region_around, samples_of
from bodytrack_ros.sensing.frames import Cloud
from bodytrack_ros.sensing.noise import noise_m
from bodytrack_ros.sensing.person_network import Sighting

_CELLS = 62  # samples over a person's height
_MARGIN_M = 0.25
_REACH_M = 0.16  # with no mask: how far from the predicted surface a point is still the person's
_NEAR_M = 0.05
_NEAR_BONUS = 0.25  # on the mask's probability, for a point on the predicted surface


@dataclass(frozen=True)
class Claimant:
    """A person as predicted, in the cloud's frame."""

    skeleton: Skeleton
    points: np.ndarray
    size_m: np.ndarray
    headward: np.ndarray  # the root's z axis
    sighting: Sighting | None

    def extent_m(self) -> np.ndarray:
        """Points that span the person."""
        own_m, sighting = self.points[:, :3], self.sighting
        return own_m if sighting is None else np.concatenate([own_m, sighting.keypoints_m[sighting.visibility > 0.3]])

    def affinity(self, points_m: np.ndarray) -> np.ndarray:
        """Above one half, the person wants the point."""
        if self.sighting is None:
            affinity = 1 - np.abs(self._distance_m(points_m)) / (2 * _REACH_M)
        else:
            affinity = self.sighting.owns(points_m)
            likely = np.flatnonzero(affinity > 0.5 - _NEAR_BONUS)
            affinity[likely] += _NEAR_BONUS / (1 + (self._distance_m(points_m[likely]) / _NEAR_M) ** 2)
        if (ends_below := self.skeleton.description.ends_below) is not None:
            hips_m = self.points[self.skeleton.trunk[2:], :3].mean(axis=0)
            affinity *= (hips_m - points_m) @ self.headward < ends_below @ self.size_m
        return affinity

    def _distance_m(self, points_m: np.ndarray) -> np.ndarray:
        return surface.nearest(samples_of(points_m), self.points[None], self.skeleton.ends)[2][0]


def divide(cloud: Cloud, people: Sequence[Claimant]) -> list[Claim]:
    """Each person's claim, by the network's mask where there is a sighting and else by the predicted body."""
    extents = [person.extent_m() for person in people]
    boxes = [(extent.min(axis=0) - _MARGIN_M, extent.max(axis=0) + _MARGIN_M) for extent in extents]
    claims = []
    for index, (person, (low_m, high_m)) in enumerate(zip(people, boxes)):
        cell_m = person.skeleton.description.height_m(person.size_m) / _CELLS
        rows, columns = region_around(cloud, extents[index], _MARGIN_M, cell_m)
        grid_m = cloud.depth_m[rows, columns]
        i, j = np.nonzero((grid_m > max(low_m[2], 0)) & (grid_m < high_m[2]) & ~cloud.floor[rows, columns])
        v, u = rows.start + i * rows.step, columns.start + j * columns.step
        points_m = cloud.camera.back_project(u, v, grid_m[i, j])

        affinity = person.affinity(points_m)
        won = np.flatnonzero(affinity > 0.5)
        for other, (other_low_m, other_high_m) in enumerate(boxes):
            if other != index and (other_low_m < high_m).all() and (other_high_m > low_m).all():
                beats = np.greater if other < index else np.greater_equal
                won = won[beats(affinity[won], people[other].affinity(points_m[won]))]

        owned, points_m = np.zeros(grid_m.shape, bool), points_m[won]
        owned[i[won], j[won]] = True
        area_m2 = float(points_m[:, 2] @ points_m[:, 2]) * rows.step**2 / (cloud.camera.fx * cloud.camera.fy)
        claims.append(Claim(rows, columns, owned, points_m, area_m2, noise_m(cloud.depth_m, v[won], u[won], rows.step)))
    return claims
