"""The part of a cloud that belongs to one person."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bodytrack_ros.kernels.samples import with_rays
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
    return with_rays(np.asarray(points_m, np.float32), weight)


def region_around(cloud: Cloud, points_m: np.ndarray, margin_m: float, cell_m: float) -> tuple[slice, slice]:
    """The rows and columns of a grid over `points_m` and a margin, with pixels about `cell_m` apart."""
    camera, depths_m = cloud.camera, np.maximum(points_m[:, 2], 0.2)
    pixels_per_m = camera.fx * len(depths_m) / depths_m.sum()
    step, margin = max(1, round(cell_m * pixels_per_m)), margin_m * pixels_per_m

    def span(axis: int, focal: float, centre: float, size: int) -> slice:
        slopes = (points_m[:, axis] / depths_m).tolist()
        first, last = min(slopes) * focal + centre - margin, max(slopes) * focal + centre + margin + 1
        # The grid is fixed to the image, so that a person who stands still keeps the same samples.
        return slice(int(min(max(first, 0), size)) // step * step, int(min(max(last, 0), size)), step)

    return span(1, camera.fy, camera.cy, camera.height), span(0, camera.fx, camera.cx, camera.width)
