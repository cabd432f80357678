"""The depth noise, measured from the image itself."""

from __future__ import annotations

import math

import numpy as np

from bodytrack_ros.kernels.depth_image import bends

_SCATTERED = np.arange(400) * 1_037_389
_MEDIAN_TO_SIGMA = 1 / (0.6745 * math.sqrt(6))  # for the second difference of white noise


def noise_m(pixels: np.ndarray, indices: np.ndarray | None = None, gap: int = 1) -> float:
    """The standard deviation along the ray at these flat indices, or all over, from second differences over `gap` rows.

    Slopes cancel in a second difference, and the median ignores the few that cross an edge.
    """
    sizes = bends(pixels, _SCATTERED % pixels.size if indices is None else indices, gap)
    if len(sizes) < 10:
        return 0.0
    sizes.partition(len(sizes) // 2)
    return float(sizes[len(sizes) // 2]) * _MEDIAN_TO_SIGMA * (0.001 if pixels.dtype == np.uint16 else 1)
