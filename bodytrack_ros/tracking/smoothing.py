"""Smoothing that follows uncertainty."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import moved

_LEAST_GAIN = 0.15
_DRIFT_GAIN = 0.5
_SUDDEN = 0.1  # how much one frame's error counts beside the steady one
_SURPRISE = 2.0  # standard deviations of steady error at which the filter follows about half way


class PointFilter:
    """An alpha-beta filter for each point, whose gain rises when its error leans one way for longer than noise would.

    A still point is averaged over many frames. A punch is many times its noise at once, and is followed at once.
    """

    def __init__(self, points_m: np.ndarray) -> None:
        self.points_m, self.velocities = points_m.copy(), np.zeros_like(points_m)
        self._drift_m = np.zeros_like(points_m)

    def move_camera(self, new_from_old: np.ndarray) -> None:
        """Carry the state into another camera frame."""
        rotation = new_from_old[:3, :3].T
        self.points_m = moved(self.points_m, new_from_old)
        self.velocities, self._drift_m = self.velocities @ rotation, self._drift_m @ rotation

    def update(self, measured_m: np.ndarray, sigma_m: np.ndarray, elapsed_s: float) -> np.ndarray:
        """The filtered points, given measurements and each one's standard deviation."""
        predicted_m = self.points_m + self.velocities * elapsed_s
        error_m = measured_m - predicted_m
        self._drift_m += _DRIFT_GAIN * (error_m - self._drift_m)
        surprise = (self._drift_m**2 + _SUDDEN * error_m**2).sum(axis=1, keepdims=True) / (
            _SURPRISE * sigma_m[:, None] + 1e-9
        ) ** 2
        gain = _LEAST_GAIN + (1 - _LEAST_GAIN) * surprise / (1 + surprise)
        self.points_m = predicted_m + gain * error_m
        # A jump that no limb can make is a correction. It must not become a velocity.
        plausible = np.abs(error_m).max(axis=1, keepdims=True) < 0.05 + 3 * elapsed_s
        self.velocities = plausible * (0.95 * self.velocities + 0.7 * gain * gain / (2 - gain) * error_m / elapsed_s)
        return self.points_m
