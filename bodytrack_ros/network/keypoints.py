"""The keypoint network: the joints and pixels of the person at a given place."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bodytrack_ros.network.crop import Crop
from bodytrack_ros.network.pooling import CELL_CENTRES_M, pool_features, pool_surface, unfold
from bodytrack_ros.network.runtime import WEIGHTS, load, sigmoid
from bodytrack_ros.sensing.camera import Camera

KEYPOINTS = (
    *(f"{side}_{joint}" for side in "lr" for joint in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")),
    *("head", "nose", "l_hand", "r_hand", "l_toe", "r_toe"),
)
TRUNK = [KEYPOINTS.index(name) for name in ("l_shoulder", "l_hip", "r_shoulder", "r_hip")]

# The network gives the scales of Laplace distributions, in two dimensions across the ray and in one along it.
_SIGMA_PER_SCALE = np.sqrt([3.0, 2.0])


@dataclass(frozen=True)
class Keypoints:
    """What the network makes of one crop. Rows follow KEYPOINTS, and mean little when `raw_score` is low."""

    raw_score: float  # probability that a person's trunk is near the crop's centre
    keypoints_m: np.ndarray  # (18, 3), optical frame
    information: np.ndarray  # (18, 3, 3), inverse covariance in the optical frame
    sigma_m: np.ndarray  # (18,), root mean square of the standard deviations on the three axes
    visibility: np.ndarray  # (18,), probability that the joint is in the image and not hidden
    crop: Crop
    mask: np.ndarray  # probability that each pixel of the crop shows this person

    @property
    def centre_m(self) -> np.ndarray:
        """The mean of the shoulders and hips: where to look next."""
        return self.keypoints_m[TRUNK].mean(axis=0)

    def owns(self, points_m: np.ndarray) -> np.ndarray:
        """The probability (N,) that each measured point (N, 3) is on this person; 0 outside the crop or its range."""
        return self.crop.values_at(self.mask, points_m)


class KeypointNetwork:
    """The networks in a folder of ONNX files. One instance serves one thread.

    It takes float32 depth along z from an undistorted camera, with 0 for no reading, and `up`, a unit vector
    in the optical frame that only takes out the camera's roll.
    """

    def __init__(self, folder: str | Path = WEIGHTS) -> None:
        self._features, self._joints = (load(Path(folder) / f"{name}.onnx") for name in ("features", "joints"))

    def infer(self, depth_m: np.ndarray, camera: Camera, centre_m: np.ndarray, up: np.ndarray) -> Keypoints:
        """The person whose trunk is nearest `centre_m`, which may be up to 0.4 m off."""
        crop = Crop.aimed_at(centre_m, up)
        channels = crop.encode(depth_m, camera)
        self._features.setInput(channels[None])
        heat, features, mask, context = self._features.forward(["heat", "features", "mask", "context"])
        mask = sigmoid(unfold(mask))
        pooled = pool_features(heat.reshape(len(KEYPOINTS), -1), features.reshape(-1, len(CELL_CENTRES_M)))
        pooled = np.hstack([pooled, pool_surface(pooled[:, :2], mask, channels)]).astype(np.float32)
        self._joints.setInput(pooled.reshape(1, -1, 1, 1), "pooled")
        self._joints.setInput(context, "context")
        output = self._joints.forward().ravel()

        # A row is the offset from the heat map's mean, two log scales and the logit of visibility.
        rows = output[:-1].reshape(len(KEYPOINTS), 6).astype(float)
        rows[:, :2] += pooled[:, :2]
        keypoints_m = crop.to_optical(rows[:, :3])
        sigmas_m = np.exp(np.clip(rows[:, 3:5], -6, 0)) * _SIGMA_PER_SCALE
        sigmas_m[:, 0] *= np.maximum(1 + rows[:, 2] / crop.distance_m, 0.5)
        return Keypoints(
            raw_score=float(sigmoid(output[-1])),
            keypoints_m=keypoints_m,
            information=_information(keypoints_m, sigmas_m[:, 0], sigmas_m[:, 1]),
            sigma_m=np.sqrt(sigmas_m**2 @ (2 / 3, 1 / 3)),
            visibility=sigmoid(rows[:, 5]),
            crop=crop,
            mask=mask,
        )


def _information(points_m: np.ndarray, across_m: np.ndarray, along_m: np.ndarray) -> np.ndarray:
    rays = points_m / np.linalg.norm(points_m, axis=1, keepdims=True)
    along = rays[:, :, None] * rays[:, None, :]
    return (np.eye(3) - along) / across_m[:, None, None] ** 2 + along / along_m[:, None, None] ** 2
