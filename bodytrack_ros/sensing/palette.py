"""Which colours belong to people and which to the room, remembered over frames."""

from __future__ import annotations

import cv2
import numpy as np

_BINS = 16  # for each of red, green and blue
_LEAST_RATE = 0.02
_UNSEEN_SHARE = 1e-4  # of a histogram, for a colour that it has not met


def _bins(rgb: np.ndarray) -> np.ndarray:
    red, green, blue = (channel.astype(np.intp) for channel in cv2.split(rgb // (256 // _BINS)))
    return (red * _BINS + green) * _BINS + blue


class Palette:
    """Two colour histograms. They outlast the frames in which a pose is off, which a single frame's colours do not."""

    def __init__(self) -> None:
        self._shares, self._frames = np.zeros((2, _BINS**3), np.float32), 0

    def learn(self, rgb: np.ndarray, person: np.ndarray, room: np.ndarray) -> None:
        """Take in the pixels under two masks."""
        if person.any() and room.any():
            self._frames += 1
            bins = _bins(rgb)
            shares = np.array([np.bincount(bins[mask], minlength=_BINS**3) / mask.sum() for mask in (person, room)])
            self._shares += max(1 / self._frames, _LEAST_RATE) * (shares - self._shares)

    def log_odds(self, rgb: np.ndarray) -> np.ndarray:
        """How much likelier each pixel's colour is on a person than in the room."""
        person, room = self._shares + np.float32(_UNSEEN_SHARE)
        return np.log(person / room)[_bins(rgb)]
