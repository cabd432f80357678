"""The tracker's only calls of the networks, and how their results are read."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from bodytrack_ros.body.skeleton import moved
from bodytrack_ros.cues.cue import HeadTurn
from bodytrack_ros.cues.head import has_head, head_turn
from bodytrack_ros.network.detector import Detection, DetectionNetwork
from bodytrack_ros.network.head import HeadNetwork
from bodytrack_ros.network.keypoints import KEYPOINTS, KeypointNetwork, Keypoints
from bodytrack_ros.tracking.fit import Fit
from bodytrack_ros.tracking.inference.aim import Aim
from bodytrack_ros.tracking.observation import Observation
from bodytrack_ros.tracking.prediction import Prediction

_FARTHEST_FACE_M = 3.0


class Networks:
    """The detector, the keypoint network and the head network. All cameras share them."""

    def __init__(self) -> None:
        self._detection = DetectionNetwork()
        self._keypoints = KeypointNetwork()
        self._head = HeadNetwork()

    def detect(self, observation: Observation, is_free: Callable[[np.ndarray], np.ndarray]) -> list[Detection]:
        """Each possible person in the image, best first, by the points that `is_free` accepts."""
        return self._detection.detect(observation.cloud.depth_m, observation.cloud.camera, observation.up, is_free)

    def infer_keypoints(self, observation: Observation, aim: Aim, mirrored: bool) -> Keypoints:
        """The keypoints and mask of whoever is there, as `KeypointNetwork.infer` gives them."""
        cloud = observation.cloud
        return self._keypoints.infer(cloud.depth_m, cloud.camera, aim.point_m, aim.headward, mirrored, aim.zoom)

    def infer_head(self, observation: Observation, fitted: Prediction, fit: Fit) -> HeadTurn | None:
        """None unless the head is near and in view."""
        skeleton = fitted.skeleton
        cloud = observation.cloud
        if not has_head(skeleton):
            return None
        head_m = fitted.points[skeleton.point_index["head"], :3]
        if math.hypot(*head_m) > _FARTHEST_FACE_M or not cloud.camera.sees(head_m):
            return None
        nose = self._head.infer(cloud.depth_m, cloud.camera, head_m, fitted.headward)
        if observation.output_from_camera is not None:
            nose = observation.output_from_camera[:3, :3] @ nose
        return head_turn(skeleton, fit.posed.points[0], fit.posed.rotations[0], nose)


def output_positions(keypoints: Keypoints, output_from_camera: np.ndarray | None) -> dict[str, np.ndarray]:
    """The keypoints by name, in the output frame."""
    return dict(zip(KEYPOINTS, moved(keypoints.keypoints_m, output_from_camera)))
