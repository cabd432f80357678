"""Gathers what lies under each joint's heat map, between the feature network and the joint network.

This is numpy's work because OpenCV 4.5 cannot multiply two computed matrices.
"""

from __future__ import annotations

import numpy as np

from bodytrack_ros.sensing.crop import HEIGHT, WIDTH, grid_m

CELL = 4  # Crop pixels along one side of a heat map's cell.
CELL_CENTRES_M = np.stack(np.meshgrid(*grid_m(CELL)), axis=-1).reshape(-1, 2)

_PIXEL_CENTRES_M = grid_m(1)
_WINDOWS_M = np.array([0.03, 0.075], np.float32)[:, None]
_WINDOW_PIXELS = (2 * np.pi * (_WINDOWS_M[:, 0] / np.diff(_PIXEL_CENTRES_M[0])[0]) ** 2).astype(np.float32)
_DEPTH_UNIT_M = 0.15
SURFACE_FEATURES = 4 * len(_WINDOWS_M)


def pool_features(heat: np.ndarray, features: np.ndarray) -> np.ndarray:
    """For each heat map (joints, cells), its mean (2) and spread (1), then the features (channels, cells) under it."""
    weights = np.exp(np.maximum(heat - heat.max(axis=1, keepdims=True), -30))
    weights /= weights.sum(axis=1, keepdims=True)
    mean_m = weights @ CELL_CENTRES_M
    variance = weights @ (CELL_CENTRES_M**2).sum(axis=1) - (mean_m**2).sum(axis=1)
    return np.column_stack([mean_m, np.sqrt(variance + 1e-3), weights @ features.T])


def pool_surface(places_m: np.ndarray, mask: np.ndarray, channels: np.ndarray) -> np.ndarray:
    """How much of the person lies in two Gaussian windows around each place (joints, 2), how deep and to which side.

    Convolutions carry the depth of a thin limb poorly, so the joint network reads it from the crop's `channels`.
    """
    across, down = (
        (centres_m - places_m[:, axis, None, None]) / _WINDOWS_M for axis, centres_m in enumerate(_PIXEL_CENTRES_M)
    )
    by_column, by_row = (np.exp(-0.5 * np.minimum(steps * steps, 60)) for steps in (across, down))
    nearest_m = channels[0] - channels[4]

    def columns(rows: np.ndarray, image: np.ndarray) -> np.ndarray:
        return (rows.reshape(-1, HEIGHT) @ image).reshape(by_column.shape) * by_column

    area = columns(by_row, mask)
    sums = [area, columns(by_row, mask * nearest_m) / _DEPTH_UNIT_M, area * across, columns(by_row * down, mask)]
    moments = np.stack(sums, axis=2).sum(axis=3) / _WINDOW_PIXELS[:, None]
    moments[..., 1:] /= moments[..., :1] + 0.01
    return moments.reshape(len(places_m), SURFACE_FEATURES)


def unfold(cells: np.ndarray) -> np.ndarray:
    """The image whose CELL x CELL blocks are the channels of `cells`."""
    return cells.reshape(CELL, CELL, HEIGHT // CELL, WIDTH // CELL).transpose(2, 0, 3, 1).reshape(HEIGHT, WIDTH)
