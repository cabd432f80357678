"""The keypoint network: the joints and pixels of the person at a given place."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from bodytrack_ros.network.crop import HEIGHT, PIXEL_M, WIDTH, Crop
from bodytrack_ros.network.pooling import CELL, CELL_CENTRES_M, PART_CELL, pool_features, pool_surface, unfold
from bodytrack_ros.network.runtime import WEIGHTS, load, sigmoid
from bodytrack_ros.sensing.camera import Camera

KEYPOINTS = (
    *(f"{side}_{joint}" for side in "lr" for joint in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")),
    *("head", "nose", "l_hand", "r_hand", "l_toe", "r_toe"),
)
TRUNK = [KEYPOINTS.index(name) for name in ("l_shoulder", "l_hip", "r_shoulder", "r_hip")]
_LEFT = slice(6)
_RIGHT = slice(6, 12)
AIMED_AT = slice(KEYPOINTS.index("head") + 1)  # the joints that `aim_point` takes
# A drape is cloth that hangs clear of the legs: a skirt, or the tails of a coat.
PARTS = (
    *("head", "trunk", "drape"),
    *(f"{side}_{part}" for side in "lr" for part in ("upper_arm", "forearm", "hand", "thigh", "shin", "foot")),
)


def other_side(names: tuple[str, ...]) -> np.ndarray:
    """For each name, the index of its twin on the other side of the body, or else its own."""
    twins = [{"l_": "r_", "r_": "l_"}.get(name[:2], name[:2]) + name[2:] for name in names]
    return np.array([names.index(twin if twin in names else name) for name, twin in zip(names, twins)])


MIRRORED = other_side(KEYPOINTS)
MIRRORED_PARTS = other_side(PARTS)
_DRAPE = PARTS.index("drape")
_ENOUGH_M2 = 0.15  # of a person, to fit them to
# For each pixel of the crop, where the network's output has its body part, counted from 1.
_PART_CELLS = unfold(np.arange(WIDTH * HEIGHT // PART_CELL**2, dtype=np.float32) + 1, CELL // PART_CELL)[0]
_PART_CELLS = _PART_CELLS.repeat(PART_CELL, axis=0).repeat(PART_CELL, axis=1)
_PART_INDICES = _PART_CELLS.astype(int) - 1

# The network gives the scales of Laplace distributions, in two dimensions across the ray and in one along it.
_SIGMA_PER_SCALE = np.sqrt([3.0, 2.0])


@dataclass(frozen=True)
class Keypoints:
    """What the network makes of one crop. Rows follow KEYPOINTS, and mean little when `score` is low."""

    score: float  # probability that the crop is aimed at a person
    keypoints_m: np.ndarray  # (18, 3), optical frame
    information: np.ndarray  # (18, 3, 3), inverse covariance in the optical frame
    sigma_m: np.ndarray  # (18,), root mean square of the standard deviations on the three axes
    visibility: np.ndarray  # (18,), probability that the skin or clothes over the joint give readings
    crop: Crop
    mask: np.ndarray  # probability that each pixel of the crop shows this person, with or without a reading
    part_logits: np.ndarray  # as the network gives them; see `part_logits_at`

    @property
    def centre_m(self) -> np.ndarray:
        """The mean of the shoulders and hips."""
        return self.keypoints_m[TRUNK].mean(axis=0)

    @property
    def headward(self) -> np.ndarray:
        """From the hips to the shoulders."""
        left_shoulder, left_hip, right_shoulder, right_hip = self.keypoints_m[TRUNK]
        return (left_shoulder + right_shoulder - left_hip - right_hip) / 2

    @cached_property
    def facing_margin(self) -> float:
        """How far left limb joints are from right ones, in deviations. Between two facings, they draw together."""
        gaps_m = np.linalg.norm(self.keypoints_m[_LEFT] - self.keypoints_m[_RIGHT], axis=1)
        return math.sqrt(np.mean((2 * gaps_m / (self.sigma_m[_LEFT] + self.sigma_m[_RIGHT])) ** 2))

    @property
    def is_draped(self) -> np.ndarray:
        """For each keypoint, whether a skirt or a coat hangs before it."""
        return self.part_logits_at(self.keypoints_m).argmax(axis=1) == _DRAPE

    def part_logits_at(self, points_m: np.ndarray) -> np.ndarray:
        """For points (N, 3) that the person owns, a logit for each of PARTS; all zero outside the crop."""
        cells = self.crop.values_at(_PART_CELLS, points_m).astype(int)
        return self.part_logits.reshape(len(PARTS), -1).take(cells - 1, axis=1).T * (cells > 0)[:, None]

    def owns(self, points_m: np.ndarray) -> np.ndarray:
        """The probability (N,) that each measured point (N, 3) is on this person; 0 outside the crop or its range."""
        return self.crop.values_at(self.mask, points_m)

    def mask_without_drape(self, points_m: np.ndarray) -> np.ndarray:
        """As `owns`, but without a skirt or coat tails, onto which legs would be drawn; unless little else shows."""
        return self.crop.values_at(self._close_mask, points_m)

    @cached_property
    def _close_mask(self) -> np.ndarray:
        logits = self.part_logits.reshape(len(PARTS), -1)
        close = self.mask * (logits[_DRAPE] < logits.max(axis=0)).take(_PART_INDICES)
        return close if close.sum() * PIXEL_M**2 > _ENOUGH_M2 else self.mask


class KeypointNetwork:
    """The networks in a folder of ONNX files. One instance serves one thread.

    It takes float32 depth along z from an undistorted camera, with 0 for no reading.
    """

    def __init__(self, folder: str | Path = WEIGHTS) -> None:
        self._features = load(folder, "features", ["heat", "features", "mask", "parts", "context"])
        self._joints = load(folder, "joints", ["joints"])

    def infer(
        self,
        depth_m: np.ndarray,
        camera: Camera,
        aim_m: np.ndarray,
        headward: np.ndarray,
        mirrored: bool = False,
        zoom: float = 1.0,
    ) -> Keypoints:
        """The person whose `aim_point` is nearest `aim_m`, which may be up to 0.4 m off.

        `headward` is a guess of the direction from their hips to their shoulders; a wrong one costs accuracy.
        A `mirrored` inference sees the mirror image. It means the same, but makes other mistakes.
        With a `zoom` it sees everything that many times as large and as far off. The result is of the true size.
        """
        crop = Crop.aimed_at(aim_m, headward, zoom)
        crop = crop.mirrored() if mirrored else crop
        channels = crop.encode(depth_m, camera)
        heat, features, mask, parts, context = self._features({"image": channels[None]})
        mask = sigmoid(unfold(mask)[0])
        pooled = pool_features(heat.reshape(len(KEYPOINTS), -1), features.reshape(-1, len(CELL_CENTRES_M)))
        pooled = np.hstack([pooled, pool_surface(pooled[:, :2], mask, channels)]).astype(np.float32)
        output = self._joints({"pooled": pooled.reshape(1, -1, 1, 1), "context": context})[0].ravel()

        # A row is the offset from the heat map's mean, two log scales and the logit of visibility.
        rows = output[:-1].reshape(len(KEYPOINTS), 6).astype(float)
        rows[:, :2] += pooled[:, :2]
        if mirrored:
            rows = rows[MIRRORED]
            parts = parts.reshape(len(PARTS), -1)[MIRRORED_PARTS]
        keypoints_m = crop.to_optical(rows[:, :3])
        sigmas_m = np.exp(np.clip(rows[:, 3:5], -6, 0)) * _SIGMA_PER_SCALE / zoom
        sigmas_m[:, 0] *= np.maximum(1 + rows[:, 2] / (zoom * crop.distance_m), 0.5)
        return Keypoints(
            score=float(sigmoid(output[-1])),
            keypoints_m=keypoints_m,
            information=_information(keypoints_m, sigmas_m[:, 0], sigmas_m[:, 1]),
            sigma_m=np.sqrt(sigmas_m**2 @ (2 / 3, 1 / 3)),
            visibility=sigmoid(rows[:, 5]),
            crop=crop,
            mask=mask,
            part_logits=parts,
        )


def _information(points_m: np.ndarray, across_m: np.ndarray, along_m: np.ndarray) -> np.ndarray:
    rays = points_m / np.linalg.norm(points_m, axis=1, keepdims=True)
    along = rays[:, :, None] * rays[:, None, :]
    return (np.eye(3) - along) / across_m[:, None, None] ** 2 + along / along_m[:, None, None] ** 2
