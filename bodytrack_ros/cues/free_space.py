"""Free space: no part of the body stands where the camera sees through."""

from __future__ import annotations

import math

import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.cues.cue import Equations, View, blocks_of
from bodytrack_ros.kernels import free_space, samples

_ALONGS = np.array([0.2, 0.6, 1.0])
_WEIGHT = 1.0  # of each sphere
_SLACK_M = 0.005
_SCALE_M = 0.03
_NO_READING = 0.4  # how surely a pixel with no reading is empty: it may be far away, or in a shadow
_FINENESS = 2  # pixels of the region's image, at most, for each cell of the cluster


class FreeSpaceCue:
    """Pushes spheres along each capsule into the region 'this person or something nearer', and behind the surface."""

    def __init__(self, skeleton: Skeleton, view: View, weight: float) -> None:
        cluster, self._ends, self._weight = view.cluster, skeleton.ends, weight * _WEIGHT
        rows, columns, stride = cluster.rows, cluster.columns, -(-cluster.rows.step // _FINENESS)
        region = slice(rows.start, rows.stop, stride), slice(columns.start, columns.stop, stride)
        self._depth_m = np.ascontiguousarray(view.cloud.depth_m[region])
        self._matrix = view.cloud.camera.matrix / stride
        self._matrix[0, 2] -= columns.start / stride
        self._matrix[1, 2] -= rows.start / stride

        total_m, _, farthest_m = samples.depth_sums(cluster.points_m)
        middle_m, owned = total_m / len(cluster.points_m), cluster.owned.view(np.uint8)
        readings_m, self._no_reading = self._depth_m, _NO_READING
        if view.blank is not None:  # any hole may be their clothes, so it counts as something in front of them
            readings_m, self._no_reading = np.maximum(readings_m, np.float32(1e-3)), 1.0
        self._outside_px = free_space.borders(readings_m, owned, stride / rows.step, middle_m, farthest_m + 0.05)
        self._slack_m = _SLACK_M + cluster.noise_m / 2 + 0.5 * middle_m * stride / view.cloud.camera.fx
        self._scale_m = math.hypot(_SCALE_M, cluster.noise_m)

    def evaluate(self, posed: Posed, equations: Equations | None, loss_scale: float) -> np.ndarray:
        images = self._outside_px, self._depth_m, self._matrix
        loss = self._slack_m, self._scale_m * loss_scale, self._weight, self._no_reading
        return free_space.accumulate(*images, posed.points, self._ends, _ALONGS, *loss, blocks_of(equations))
