"""The tracker's only calls of the networks, and how their results are read."""

from __future__ import annotations

import math

import numpy as np

from bodytrack_ros.body.skeleton import moved
from bodytrack_ros.network.detector import Detection, DetectionNetwork
from bodytrack_ros.network.keypoints import KEYPOINTS, KeypointNetwork, Keypoints
from bodytrack_ros.tracking.association import Prediction
from bodytrack_ros.tracking.observation import Observation

_LANDMARKS = [KEYPOINTS.index(name) for name in ("l_shoulder", "r_shoulder", "l_hip", "r_hip", "head", "nose")]
_SHARP = 0.022  # a real person's sharpest landmarks have about this deviation, or less, for each metre of height
_PENALTY = 5.0  # of log odds, for each factor e beyond it


class Networks:
    """Shared by all cameras."""

    def __init__(self) -> None:
        self._detection, self._keypoints = DetectionNetwork(), KeypointNetwork()

    def detect(self, observation: Observation) -> list[Detection]:
        """Each possible person in the image, best first."""
        return self._detection.detect(observation.cloud.depth_m, observation.cloud.camera, observation.up)

    def infer_keypoints(self, observation: Observation, target: Detection | Prediction) -> Keypoints:
        """The keypoints and mask of whoever is at the target."""
        cloud = observation.cloud
        return self._keypoints.infer(cloud.depth_m, cloud.camera, target.centre_m, observation.up)


def person_score(keypoints: Keypoints, height_m: float) -> float:
    """The network's score, less where it cannot place a head and trunk.

    A chair can look like a person, most often like a small one, but its shoulders could then be anywhere.
    """
    blur = sum(sorted(keypoints.sigma_m[_LANDMARKS].tolist())[:3]) / 3 / (_SHARP * height_m)
    weighted = keypoints.raw_score * math.pow(max(blur, 1.0), -_PENALTY)
    return weighted / (weighted + 1 - keypoints.raw_score)


def output_positions(keypoints: Keypoints, camera_from_output: np.ndarray | None) -> dict[str, np.ndarray]:
    """The keypoints by name, in the output frame."""
    output_from_camera = None if camera_from_output is None else np.linalg.inv(camera_from_output)
    return dict(zip(KEYPOINTS, moved(keypoints.keypoints_m, output_from_camera)))
