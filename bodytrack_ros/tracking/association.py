"""Data association: divides a cloud among the tracks: a point belongs to one body or to none."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from bodytrack_ros.body.rotations import unit
from bodytrack_ros.body.skeleton import Skeleton, moved
from bodytrack_ros.kernels import samples, surface
from bodytrack_ros.network.crop import aim_point
from bodytrack_ros.network.keypoints import Keypoints
from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.sensing.cluster import Cluster, samples_of
from bodytrack_ros.sensing.frames import Cloud
from bodytrack_ros.sensing.noise import noise_m
from bodytrack_ros.tracking.body_parts import BodyParts
from bodytrack_ros.tracking.observation import Observation
from bodytrack_ros.tracking.track import Track

Number = TypeVar("Number", float, np.ndarray)

_CELLS = 62  # samples over a person's height
_MARGIN_M = 0.25
_REACH_M = 0.16  # with no mask: how far from the predicted surface a point is still the person's
_NEAR_M = 0.05
_NEAR_BONUS = 0.25  # on the mask's probability, for a point on the predicted surface
_OFF_BODY_M, _NEARBY_M = 0.07, 0.3
_UNMOVED_M, _SAME_SURFACE_M = 0.03, 0.05
_ROUGH_M = 0.025
_STEEPEST = 1.5  # slope of a surface, beyond which its points are left out of the fit
# Noise that is smooth over many pixels shows only as a residual. So does a coat.
_USUAL_RESIDUAL_M, _NOISE_PER_RESIDUAL = 0.01, 7.0


def _affinity_at(distance_m: Number) -> Number:
    return 1 - distance_m / (2 * _REACH_M)


@dataclass(frozen=True)
class Prediction:
    """A track as one camera expects it, in that camera's frame."""

    skeleton: Skeleton
    points: np.ndarray
    centre_m: np.ndarray  # the mean of the shoulders and hips
    headward: np.ndarray  # the direction from the hips to the shoulders
    size_m: np.ndarray
    height_m: float
    residual_m: float  # the median distance of the points from the last fits

    @staticmethod
    def of(track: Track, observation: Observation) -> Prediction:
        """The track as it is now."""
        motion, skeleton = observation.camera_from_output, track.skeleton
        points, centre_m = moved(track.points, motion), moved(track.centre_m, motion)
        headward = unit(points[skeleton.trunk[0], :3] + points[skeleton.trunk[1], :3] - 2 * centre_m)
        return Prediction(skeleton, points, centre_m, headward, track.size.mean_m, track.height_m, track.residual_m)

    def aim_m(self, camera: Camera) -> np.ndarray:
        """Where the keypoint network is to look."""
        return aim_point(self.points[self.skeleton.trunk, :3], self.points[self.skeleton.reported, :3], camera)

    def distance_m(self, points_m: np.ndarray, reach_m: float) -> np.ndarray:
        """Each point's distance from the surface, and at most `reach_m`."""
        return np.abs(surface.nearest(samples_of(points_m), self.points[None], self.skeleton.ends, reach_m)[2][0])

    def covers(self, points_m: np.ndarray) -> np.ndarray | bool:
        """False for points beyond the end of a partial body."""
        if (ends_below := self.skeleton.description.ends_below) is None:
            return True
        hips_m = self.points[self.skeleton.trunk[2:], :3].mean(axis=0)
        return (hips_m - points_m) @ self.headward < ends_below @ self.size_m


def _region_around(points_m: np.ndarray, camera: Camera, height_m: float) -> samples.Region:
    return samples.Region(points_m, camera.matrix, camera.height, camera.width, _MARGIN_M, height_m / _CELLS)


def carried_clutter(clutter_m: np.ndarray, cloud: Cloud, prediction: Prediction, motion: np.ndarray) -> np.ndarray:
    """The clutter around a person, for a camera whose last frame `motion` maps to this one."""
    region = _region_around(prediction.points, cloud.camera, prediction.height_m)
    return region.carry_room(cloud.depth_m, clutter_m, np.linalg.inv(motion), _UNMOVED_M)


class Gate:
    """The points around one prediction, and the affinity of each to it. Above one half, a point may be the track's.

    `clutter_m` outlasts the frame, and is updated here. It is an image of depths that are known not to be the person's,
    because they were far from the body or a mask rejected them. A pixel that still has that depth is left out.
    """

    def __init__(self, cloud: Cloud, prediction: Prediction, keypoints: Keypoints | None, clutter_m: np.ndarray):
        self._cloud, self.prediction, self.keypoints = cloud, prediction, keypoints
        extent_m = prediction.points
        if keypoints:
            extent_m = np.concatenate([extent_m[:, :3], keypoints.keypoints_m[keypoints.visibility > 0.3]])
        self._region = _region_around(extent_m, cloud.camera, prediction.height_m)
        self._points_m, self._cells, self._pixels = self._region.points(
            cloud.depth_m, cloud.floor.view(np.uint8), clutter_m, 0.0 if keypoints else _UNMOVED_M
        )
        self._affinity = self._affinity_of(self._points_m)
        if keypoints:
            clutter_m.put(self._pixels, self._points_m[:, 2] * (self._affinity <= 0.5))
        self._unexplained = np.empty(0, int) if keypoints else self._spread_clutter(clutter_m)

    def _spread_clutter(self, clutter_m: np.ndarray) -> np.ndarray:
        """Points off the body that continue a surface of clutter are clutter too. Gives the other nearby ones."""
        off = ((self._affinity > _affinity_at(_NEARBY_M)) & (self._affinity < _affinity_at(_OFF_BODY_M))).nonzero()[0]
        if not len(off):
            return off
        pixels, depths_m = self._pixels[off], self._points_m[off, 2]
        uncovered = samples.like_neighbours(clutter_m, pixels, depths_m, self._region.rows.step, _SAME_SURFACE_M)
        clutter_m.put(pixels[uncovered], depths_m[uncovered])
        self._affinity[off[uncovered]] = 0
        return off[~uncovered]

    def _affinity_of(self, points_m: np.ndarray) -> np.ndarray:
        """By the network's mask, or else by distance."""
        if self.keypoints is None:
            affinity = _affinity_at(self.prediction.distance_m(points_m, 2 * _REACH_M))
        else:
            nearness = 1 / (1 + (self.prediction.distance_m(points_m, 2 * _REACH_M) / _NEAR_M) ** 2)
            affinity = self.keypoints.owns(points_m) + _NEAR_BONUS * nearness
        return affinity * self.prediction.covers(points_m)

    def unexplained_share(self, everyone: Sequence[Gate]) -> float:
        """With no mask: the share of nearby points that are on no predicted body: new clutter, or a fast limb."""
        off_m = self._points_m.take(self._unexplained, axis=0)
        for other in self._neighbours(everyone):
            if len(off_m):
                off_m = off_m.compress(other.prediction.distance_m(off_m, 2 * _OFF_BODY_M) > _OFF_BODY_M, axis=0)
        return len(off_m) / max(int(np.count_nonzero(self._affinity > _affinity_at(_NEARBY_M))), 1)

    def masked_share(self) -> float:
        """The share of the points within the body's reach that only a mask kept out: a seat, or what is carried."""
        prediction, points_m = self.prediction, self._points_m
        within = (prediction.distance_m(points_m, 2 * _REACH_M) < _REACH_M) & prediction.covers(points_m)
        return np.count_nonzero(within & (self._affinity <= 0.5)) / max(int(np.count_nonzero(within)), 1)

    def _neighbours(self, everyone: Sequence[Gate]) -> list[Gate]:
        return [other for other in everyone if other is not self and self._region.touches(other._region)]

    def _won(self, everyone: Sequence[Gate]) -> np.ndarray:
        """The indices of the points with more affinity to this gate than to any other. A tie goes to the earlier."""
        won = (self._affinity > 0.5).nonzero()[0]
        for other in self._neighbours(everyone):
            beats = np.greater if everyone.index(other) < everyone.index(self) else np.greater_equal
            won = won[beats(self._affinity[won], other._affinity_of(self._points_m.take(won, axis=0)))]
        return won

    def remember_room(self, clutter_m: np.ndarray) -> None:
        """What is beside the gate or behind it is not this person, so it is clutter when they come up to it."""
        self._region.remember_room(self._cloud.depth_m, clutter_m)

    def label(self, parts: BodyParts) -> None:
        """Hand on the body parts that the keypoints give."""
        assert self.keypoints is not None
        own = (self._affinity > 0.5).nonzero()[0]
        parts.label(self.keypoints, self._points_m.take(own, axis=0), self._pixels[own], self.prediction.points)

    def cluster(self, everyone: Sequence[Gate], parts: BodyParts | None = None) -> Cluster:
        """This track's part of the cloud."""
        won, region, camera, depth_m = self._won(everyone), self._region, self._cloud.camera, self._cloud.depth_m
        owned, pixels, step = np.zeros(region.shape, bool), self._pixels[won], region.rows.step
        owned.put(self._cells[won], True)
        sigma_m = noise_m(depth_m, pixels, step)
        rough_m = _NOISE_PER_RESIDUAL * (self.prediction.residual_m - _USUAL_RESIDUAL_M)
        if rough_m > _ROUGH_M:
            # Stereo cameras smear an outline into a ramp down to the background, too gentle for the variance filter.
            rise_m = _STEEPEST * step / camera.fx * self.prediction.centre_m[2] + sigma_m
            won = won[~samples.smeared(depth_m, pixels, step, rise_m)]
        points_m = self._points_m.take(won, axis=0)
        area_m2 = samples.depth_sums(points_m)[1] * step**2 / (camera.fx * camera.fy)
        barred = parts.barred(points_m, self._pixels[won], self.prediction.points) if parts else None
        return Cluster(region.rows, region.columns, owned, points_m, area_m2, max(sigma_m, rough_m), barred)
