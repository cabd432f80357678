"""The depth noise, measured from the image itself."""

from __future__ import annotations

import numpy as np

_SAMPLES = 1000
_MEDIAN_TO_SIGMA = 1 / (0.6745 * np.sqrt(6))  # for the second difference of white noise


def noise_m(depth_m: np.ndarray, rows: np.ndarray, columns: np.ndarray, gap: int = 1) -> float:
    """The standard deviation along the ray at these pixels, from second differences over `gap` pixels.

    Slopes cancel in a second difference, and the median ignores the few that cross an edge.
    """
    inside = (rows >= gap) & (rows < len(depth_m) - gap)
    rows, columns = rows[inside], columns[inside]
    above, here, below = depth_m[rows - gap, columns], depth_m[rows, columns], depth_m[rows + gap, columns]
    bends = np.abs(above + below - 2 * here)[above * here * below > 0]
    if len(bends) < 10:
        return 0.0
    return float(np.partition(bends, len(bends) // 2)[len(bends) // 2] * _MEDIAN_TO_SIGMA)


def image_noise_m(depth_m: np.ndarray) -> float:
    """`noise_m` over the whole image."""
    pixels = np.arange(_SAMPLES) * 7919 * 131 % depth_m.size
    return noise_m(depth_m, *np.divmod(pixels, depth_m.shape[1]))
