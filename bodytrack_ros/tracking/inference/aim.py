"""Where the keypoint network is to look for a person."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from bodytrack_ros.network.crop import aim_point
from bodytrack_ros.network.keypoints import AIMED_AT, TRUNK, Keypoints
from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.tracking.observation import Observation
from bodytrack_ros.tracking.prediction import Prediction

_UPRIGHT = math.cos(math.radians(50))


@dataclass(frozen=True)
class Aim:
    """Where a crop is taken, and which way the head is expected, in the optical frame."""

    point_m: np.ndarray
    headward: np.ndarray
    pivot_m: np.ndarray | None = None  # about which other turns are taken. Without one there are none.
    zoom: float = 1.0

    @staticmethod
    def at_track(person: Prediction, observation: Observation, is_person: bool) -> Aim:
        """A fit that is upright is seldom upside down, so it gets no other turns.

        A child is enlarged to an adult's size, but only once it `is_person`: enlarged, a dog may pass for one.
        """
        headward = person.headward
        point_m = person.aim_m(observation.cloud.camera)
        zoom = 1 / person.scale if is_person else 1.0
        if headward @ observation.up > _UPRIGHT:
            return Aim(point_m, headward, zoom=zoom)
        points_m = person.points[:, :3]
        return Aim(point_m, headward, pivot_m=(points_m.min(axis=0) + points_m.max(axis=0)) / 2, zoom=zoom)

    @staticmethod
    def at_keypoints(keypoints: Keypoints, camera: Camera) -> Aim:
        """Where to look for the same person again."""
        points_m = keypoints.keypoints_m
        return Aim(aim_point(points_m[TRUNK], points_m[AIMED_AT], camera), keypoints.headward, zoom=keypoints.crop.zoom)
