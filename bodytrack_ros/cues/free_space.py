"""Free space: no part of the body stands where the camera sees through."""

from __future__ import annotations

import math

import cv2
import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations, View, blocks_of
from bodytrack_ros.kernels import free_space

_ALONGS = np.array([0.2, 0.6, 1.0])
_WEIGHT = 1.0  # of each sphere
_SLACK_M = 0.008
_SCALE_M = 0.03
_NO_READING = 0.4  # how surely a pixel with no reading is empty: it may be far away, or black cloth
_CROSS = np.ones((3, 3), np.uint8)


class FreeSpaceCue:
    """Pushes spheres along each capsule into the region 'this person or something nearer', and behind the surface."""

    def __init__(self, skeleton: Skeleton, view: View, weight: float) -> None:
        claim, camera = view.claim, view.cloud.camera
        self._ends, self._weight = skeleton.ends, weight * _WEIGHT
        self._depth_m = np.ascontiguousarray(
            view.cloud.depth_m[claim.rows.start : claim.rows.stop, claim.columns.start : claim.columns.stop]
        )
        self._projection = np.zeros((3, 4))
        self._projection[:, :3] = camera.matrix
        self._projection[:2, 2] -= claim.columns.start, claim.rows.start

        distances_m = claim.points_m[:, 2]
        middle_m, far_m = float(distances_m.mean()), float(distances_m.max()) + 0.05
        step, (height, width) = claim.rows.step, self._depth_m.shape
        near_person = cv2.dilate(claim.owned.view(np.uint8), _CROSS)
        near_person = cv2.resize(near_person, None, fx=step, fy=step, interpolation=cv2.INTER_NEAREST)[:height, :width]
        reading = self._depth_m > 0
        occupied = reading & (self._depth_m < np.where(near_person, np.float32(far_m), np.float32(middle_m)))
        # Closing mends the sensor's pinholes. It stops at readings, so that gaps between limbs stay open.
        mended = cv2.morphologyEx(occupied.view(np.uint8), cv2.MORPH_CLOSE, _CROSS).view(bool)
        allowed = (occupied | (mended & ~reading)).view(np.uint8)
        inside, outside = (cv2.distanceTransform(mask, cv2.DIST_L2, 3) for mask in (allowed, 1 - allowed))
        self._outside_px = np.clip(outside - inside + allowed - np.float32(0.5), -1000, 1000)
        self._certainty = np.where(reading, np.float32(1), np.float32(_NO_READING))
        self._slack_m = _SLACK_M + claim.noise_m / 2 + 0.5 * middle_m / camera.fx
        self._scale_m = math.hypot(_SCALE_M, claim.noise_m)

    def evaluate(self, posed: Posed, equations: Equations | None, blur: float) -> np.ndarray:
        return free_space.accumulate(
            self._outside_px, self._depth_m, self._certainty, self._projection, posed.points, self._ends, _ALONGS,
            self._slack_m, self._scale_m * blur, self._weight, blocks_of(equations),
        )  # fmt: skip
