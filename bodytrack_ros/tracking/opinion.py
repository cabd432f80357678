"""The network's pose of a person, in the output frame."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton, moved
from bodytrack_ros.cues.cue import View
from bodytrack_ros.network.keypoints import KEYPOINTS, Keypoints


@dataclass(frozen=True)
class Opinion:
    """Keypoints by name, and each one's standard deviation."""

    positions_m: dict[str, np.ndarray]
    sigma_m: np.ndarray

    @staticmethod
    def of(sighting: Keypoints, camera_from_output: np.ndarray | None) -> Opinion:
        """One camera's."""
        keypoints_m = sighting.keypoints_m
        if camera_from_output is not None:
            keypoints_m = moved(keypoints_m, np.linalg.inv(camera_from_output))
        return Opinion(dict(zip(KEYPOINTS, keypoints_m)), sighting.sigma_m)

    @staticmethod
    def surest(views: Sequence[View]) -> Opinion | None:
        """That of the camera with the least uncertainty."""
        opinions = [Opinion.of(view.keypoints, view.camera_from_output) for view in views if view.keypoints]
        return min(opinions, key=lambda opinion: opinion.sigma_m.sum(), default=None)

    def compare(self, skeleton: Skeleton, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """For each of a pose's points: the distance to its keypoint and that one's deviation; zero with no keypoint."""
        targets_m, sigma_m = points[:, :3].copy(), np.zeros(len(points))
        for name, sigma in zip(self.positions_m, self.sigma_m):
            if (index := skeleton.point_index.get(name)) is not None:
                targets_m[index], sigma_m[index] = self.positions_m[name], sigma
        return np.linalg.norm(points[:, :3] - targets_m, axis=1), sigma_m
