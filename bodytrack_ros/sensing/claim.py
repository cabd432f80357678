"""The part of a cloud that belongs to one person."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bodytrack_ros.sensing.frames import Cloud


@dataclass(frozen=True)
class Claim:
    """Pixels on a regular grid over the person's region of the image."""

    rows: slice  # of the cloud, with the grid's step
    columns: slice
    owned: np.ndarray  # bool, one for each grid pixel
    points_m: np.ndarray  # (n, 3) float32, of the owned pixels
    area_m2: float  # that they cover, as seen from the camera
    noise_m: float  # along the ray


def samples_of(points_m: np.ndarray, weight: float = 0.0) -> np.ndarray:
    """Points as the surface kernel takes them."""
    samples = np.empty((7, len(points_m)), np.float32)
    samples[:3], samples[6] = points_m.T, weight
    samples[3:6] = samples[:3] / np.sqrt(np.einsum("ij,ij->j", samples[:3], samples[:3]))
    return samples


def region_around(cloud: Cloud, points_m: np.ndarray, margin_m: float, cell_m: float) -> tuple[slice, slice]:
    """The rows and columns of a grid over `points_m` and a margin, with pixels about `cell_m` apart."""
    camera, pixels = cloud.camera, cloud.camera.project(np.maximum(points_m, (-np.inf, -np.inf, 0.2)))
    pixels_per_m = camera.fx / max(float(points_m[:, 2].mean()), 0.3)
    step = max(1, round(cell_m * pixels_per_m))
    size = (camera.width, camera.height)
    # The grid is fixed to the image, so that a person who stands still keeps the same samples.
    left, top = (np.clip(pixels.min(axis=0) - margin_m * pixels_per_m, 0, size) // step * step).astype(int).tolist()
    right, bottom = np.clip(pixels.max(axis=0) + margin_m * pixels_per_m + 1, 0, size).astype(int).tolist()
    return slice(top, bottom, step), slice(left, right, step)
