"""Gathers what lies under each joint's heat map, between the feature network and the joint network.

This is numpy's work because OpenCV 4.5 cannot multiply two computed matrices.
"""

from __future__ import annotations

import numpy as np

from bodytrack_ros.kernels import window_sums
from bodytrack_ros.network.crop import CENTRE_PIXEL, HEIGHT, PIXEL_M, WIDTH, grid_m

CELL = 4  # Crop pixels along one side of a heat map's cell.
PART_CELL = 2  # and of a cell that has one body part
CELL_CENTRES_M = np.stack(np.meshgrid(*grid_m(CELL)), axis=-1).reshape(-1, 2)

_CELL_SQUARES = (CELL_CENTRES_M**2).sum(axis=1)
WINDOWS_M = np.array([0.03, 0.075])
_WINDOWS_PX = WINDOWS_M / PIXEL_M
_WINDOW_AREAS_PX = 2 * np.pi * _WINDOWS_PX[:, None] ** 2
DEPTH_UNIT_M = 0.15
SURFACE_FEATURES = 4 * len(_WINDOWS_PX)


def pool_features(heat: np.ndarray, features: np.ndarray) -> np.ndarray:
    """For each heat map (joints, cells), its mean (2) and spread (1), then the features (channels, cells) under it."""
    weights = np.exp(np.maximum(heat - heat.max(axis=1, keepdims=True), -30))
    weights /= weights.sum(axis=1, keepdims=True)
    mean_m = weights @ CELL_CENTRES_M
    variance = weights @ _CELL_SQUARES - (mean_m**2).sum(axis=1)
    return np.column_stack([mean_m, np.sqrt(variance + 1e-3), weights @ features.T])


def pool_surface(places_m: np.ndarray, mask: np.ndarray, channels: np.ndarray) -> np.ndarray:
    """How much of the person lies in two Gaussian windows around each place (joints, 2), how deep and to which side.

    Convolutions carry the depth of a thin limb poorly, so the joint network reads it from the crop's `channels`.
    """
    nearest = (channels[0] - channels[4]) / np.float32(DEPTH_UNIT_M)
    moments = window_sums(mask, nearest, places_m / PIXEL_M + CENTRE_PIXEL, _WINDOWS_PX) / _WINDOW_AREAS_PX
    moments[..., 1:] /= moments[..., :1] + 0.01
    return moments.reshape(len(places_m), SURFACE_FEATURES).astype(np.float32)


def unfold(cells: np.ndarray, size: int = CELL) -> np.ndarray:
    """The images (N, rows, columns) whose `size` x `size` blocks are the channels of `cells`."""
    rows = HEIGHT // CELL
    columns = WIDTH // CELL
    blocks = cells.reshape(-1, size, size, rows, columns)
    return blocks.transpose(0, 3, 1, 4, 2).reshape(-1, size * rows, size * columns)
