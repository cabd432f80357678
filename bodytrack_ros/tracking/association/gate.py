"""Divides a cloud among the tracks. A point belongs to one body or to none."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bodytrack_ros.kernels import Region, Samples, depth_sums, smeared, spread_clutter
from bodytrack_ros.network.keypoints import Keypoints
from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.sensing.cluster import Cluster
from bodytrack_ros.sensing.frames import Cloud
from bodytrack_ros.sensing.halo import setbacks_m
from bodytrack_ros.sensing.noise import noise_m
from bodytrack_ros.tracking.association.body_parts import BodyParts
from bodytrack_ros.tracking.prediction import Prediction, clear_of

_CELLS = 62  # samples over a person's height
_MARGIN_M = 0.25
_REACH_M = 0.16  # with no mask: how far from the predicted surface a point is still the person's
_NEAR_M = 0.05
_NEAR_BONUS = 0.25  # on the mask's probability, for a point on the predicted surface
_OFF_BODY_M = 0.07
_NEARBY_M = 0.3
_UNMOVED_M = 0.03
_SAME_SURFACE_M = 0.05
_CLUTTER_CELLS = 16  # beside a gate, where clutter is noted: more than anyone walks in 0.2 s
_NOISE_POINTS = 300  # from which the noise is measured, about
_STEEPEST = 1.5  # slope of a surface, beyond which its points are left out of the fit
_SETBACK_ERROR = 0.5  # of the distance by which a point of the halo is brought forward


def _region_around(points_m: np.ndarray, camera: Camera, height_m: float) -> Region:
    return Region(points_m, camera.matrix, camera.height, camera.width, _MARGIN_M, height_m / _CELLS)


def carried_clutter(clutter_m: np.ndarray, cloud: Cloud, prediction: Prediction, motion: np.ndarray) -> np.ndarray:
    """The clutter around a person, for a camera whose last frame `motion` maps to this one."""
    region = _region_around(prediction.points, cloud.camera, prediction.height_m)
    return region.carry_clutter(cloud.depth_m, clutter_m, np.linalg.inv(motion), _UNMOVED_M)


class Gate:
    """The points around one prediction, and the affinity of each to it. Above one half, a point may be the track's.

    `clutter_m` is an image of depths that are known not to be the person's, because they were far from the body or a
    mask rejected them. Without keypoints, a pixel that still has that depth is left out, and the clutter spreads.
    """

    def __init__(self, cloud: Cloud, prediction: Prediction, keypoints: Keypoints | None, clutter_m: np.ndarray):
        self._cloud = cloud
        self.prediction = prediction
        self.keypoints = keypoints
        extent_m = prediction.points
        if keypoints:
            extent_m = np.concatenate([extent_m[:, :3], keypoints.keypoints_m[keypoints.visibility > 0.3]])
        self._region = _region_around(extent_m, cloud.camera, prediction.height_m)
        self._points_m, self._cells, self._pixels = self._region.points(
            cloud.depth_m, cloud.floor.view(np.uint8), clutter_m, 0.0 if keypoints else _UNMOVED_M
        )
        self._samples = Samples(self._points_m)
        self._distance_m = prediction.distance_m(self._samples, 2 * _REACH_M)
        if keypoints:
            self._unexplained = np.empty(0, int)
            self._nearby = 0
        else:  # points off the body that continue a surface of clutter are clutter too
            if prediction.is_partial:
                self._distance_m[~prediction.covers(self._points_m)] = 2 * _REACH_M
            self._unexplained, self._nearby = spread_clutter(
                clutter_m,
                self._pixels,
                self._points_m,
                self._distance_m,
                _OFF_BODY_M,
                _NEARBY_M,
                self._region.rows.step,
                _SAME_SURFACE_M,
            )
        self._affinity = self._affinity_of(self._points_m, self._distance_m)

    def _affinity_of(self, points_m: np.ndarray, distance_m: np.ndarray) -> np.ndarray:
        """By the network's mask, or else by the distance from the prediction.

        A mask presumes that someone is there. Far from the prediction it is worth no more than its score, or the
        track of someone who sinks behind a sofa would jump onto that.
        """
        if self.keypoints is None:
            affinity = 1 - distance_m / (2 * _REACH_M)
        else:
            belief = 1 - (1 - self.keypoints.score) * distance_m / (2 * _REACH_M)
            bonus = _NEAR_BONUS / (1 + (distance_m / (self.prediction.scale * _NEAR_M)) ** 2)
            affinity = belief * self.keypoints.mask_without_drape(points_m) + bonus
        return affinity * self.prediction.covers(points_m) if self.prediction.is_partial else affinity

    def unexplained_share(self, everyone: Sequence[Gate]) -> float:
        """With no mask: the share of nearby points that are on no predicted body: new clutter, or a fast limb."""
        if not len(self._unexplained):
            return 0.0
        others = [other.prediction for other in self._neighbours(everyone)]
        off = clear_of(others, self._points_m.take(self._unexplained, axis=0), _OFF_BODY_M)
        return int(np.count_nonzero(off)) / self._nearby

    def masked_share(self) -> float:
        """The share of the points within the body's reach that only a mask kept out: a seat, or what is carried."""
        within = (self._distance_m < _REACH_M) & self.prediction.covers(self._points_m)
        return np.count_nonzero(within & (self._affinity <= 0.5)) / max(int(np.count_nonzero(within)), 1)

    def _neighbours(self, everyone: Sequence[Gate]) -> list[Gate]:
        return [other for other in everyone if other is not self and self._region.touches(other._region)]

    def _won(self, everyone: Sequence[Gate]) -> np.ndarray:
        """The indices of the points with more affinity to this gate than to any other. A tie goes to the earlier."""
        won = self._affinity > 0.5
        for other in self._neighbours(everyone):
            beats = np.greater if everyone.index(other) < everyone.index(self) else np.greater_equal
            distance_m = other.prediction.distance_m(self._samples, 2 * _REACH_M if other.keypoints else _REACH_M)
            won &= beats(self._affinity, other._affinity_of(self._points_m, distance_m))
        return won.nonzero()[0]

    def note_clutter(self, clutter_m: np.ndarray) -> None:
        """What is beside the gate or behind it is not this person, so it is clutter when they come up to it."""
        self._region.note_clutter(self._cloud.depth_m, clutter_m, _CLUTTER_CELLS)

    def note_masked(self, clutter_m: np.ndarray) -> None:
        """What the keypoints' mask rejects is clutter, and what it accepts is not."""
        clutter_m.put(self._pixels, self._points_m[:, 2] * (self._affinity <= 0.5))

    def label(self, parts: BodyParts) -> None:
        """Hand on the body parts that the keypoints give."""
        assert self.keypoints is not None
        own = (self._affinity > 0.5).nonzero()[0]
        parts.label(self.keypoints, self._points_m.take(own, axis=0), self._pixels[own], self.prediction.points)

    def cluster(self, everyone: Sequence[Gate], parts: BodyParts | None = None) -> Cluster:
        """This track's part of the cloud."""
        won = self._won(everyone)
        region = self._region
        camera = self._cloud.camera
        depth_m = self._cloud.depth_m
        owned = np.zeros(region.shape, bool)
        pixels = self._pixels[won]
        step = region.rows.step
        owned.put(self._cells[won], True)
        sigma_m = noise_m(depth_m, pixels[:: 1 + len(pixels) // _NOISE_POINTS].copy(), step)
        if self.prediction.is_smeared:  # too gently for the variance filter
            rise_m = _STEEPEST * step / camera.fx * self.prediction.centre_m[2] + sigma_m
            won = won[~smeared(depth_m, pixels, step, rise_m)]
        points_m = self._points_m.take(won, axis=0)
        area_m2 = depth_sums(points_m)[1] * step**2 / (camera.fx * camera.fy)
        barred = parts.barred(points_m, self._pixels[won], self.prediction.points) if parts else None
        errors_m = None
        if self._cloud.halo_px:
            back_m = setbacks_m(depth_m, self._pixels[won], self._cloud.halo_px)
            points_m *= (1 - back_m / points_m[:, 2])[:, None]
            errors_m = _SETBACK_ERROR * back_m
        return Cluster(
            rows=region.rows,
            columns=region.columns,
            owned=owned,
            points_m=points_m,
            area_m2=area_m2,
            noise_m=max(sigma_m, self.prediction.roughness_m),
            barred=barred,
            errors_m=errors_m,
            halo_m=self._cloud.halo_px / camera.fx * self.prediction.centre_m[2],
        )
