"""The detection network: where in a whole depth image people might be."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bodytrack_ros.network.overview import Overview
from bodytrack_ros.network.runtime import WEIGHTS, load, sigmoid
from bodytrack_ros.sensing.camera import Camera

TRUNK_BEHIND_SURFACE_M = 0.1

_LEAST_SCORE = 0.1
_MOST_DETECTIONS = 12
_SAME_TRUNK_M = 0.38


@dataclass(frozen=True, eq=False)
class Detection:
    """A possible person."""

    centre_m: np.ndarray  # of the trunk, in the optical frame
    score: float


class DetectionNetwork:
    """The network in a folder of ONNX files. One instance serves one thread."""

    def __init__(self, folder: str | Path = WEIGHTS) -> None:
        self._trunks = load(Path(folder) / "trunks.onnx")

    def detect(self, depth_m: np.ndarray, camera: Camera, up: np.ndarray) -> list[Detection]:
        """Each possible person, best first. The arguments are as for `KeypointNetwork.infer`, which confirms them."""
        overview = Overview.of(camera, up)
        self._trunks.setInput(overview.encode(depth_m)[None])
        scores = sigmoid(self._trunks.forward().ravel())
        points_m = overview.cell_points_m(depth_m)
        likely = (scores > _LEAST_SCORE) & (points_m[:, 2] > 0)
        points_m, scores = points_m[likely].astype(float), scores[likely]

        detections: list[Detection] = []
        while len(scores) and len(detections) < _MOST_DETECTIONS:
            best = scores.argmax()
            gaps_m = np.linalg.norm(points_m - points_m[best], axis=1)
            weights = scores**2 * (gaps_m < 0.6 * _SAME_TRUNK_M)
            surface_m = weights @ points_m / weights.sum()
            centre_m = surface_m * (1 + TRUNK_BEHIND_SURFACE_M / np.linalg.norm(surface_m))
            detections.append(Detection(centre_m, float(scores[best])))
            points_m, scores = points_m[gaps_m > _SAME_TRUNK_M], scores[gaps_m > _SAME_TRUNK_M]
        return detections
