"""What one camera's colour images show, for the cues that read colour themselves."""

from __future__ import annotations

from collections.abc import Sequence

import cv2
import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.parameters import Parameters
from bodytrack_ros.sensing.background import Background
from bodytrack_ros.sensing.frames import ColorImage
from bodytrack_ros.sensing.level_set import segment
from bodytrack_ros.sensing.picture import Picture, Window

_CLEARANCE_M = 0.12  # around a predicted body, within which no background is learned
_SAME_PERSON_M = 0.4  # from one frame to the next
_EDGE_CONTRAST = 20  # of 255


class Appearance:
    """One for each camera. `picture` is None unless this frame has colour and a cue reads it."""

    def __init__(self, skeleton: Skeleton, parameters: Parameters) -> None:
        self._ends, self._wanted = skeleton.ends, parameters.needs_color
        self._subtracts = "foreground" in parameters.cue_names and parameters.segmentation == "background"
        self._background: Background | None = None
        self._centres_m: list[np.ndarray] = []
        self.picture: Picture | None = None

    def update(self, color: ColorImage | None, people: Sequence[np.ndarray]) -> None:
        """Take a frame's colour, and the points of everyone's predicted pose in the depth camera's frame."""
        self.picture = Picture.of(color) if color and self._wanted else None
        if self.picture and self._subtracts:
            self._learn(self.picture, people)

    def _learn(self, picture: Picture, people: Sequence[np.ndarray]) -> None:
        shape = picture.rgb.shape
        if self._background is None or self._background.known.shape != shape[:2]:
            self._background = Background(shape)
        covered, newly_covered = np.zeros((2, *shape[:2]), np.uint8)
        last_m, self._centres_m = self._centres_m, [points[:, :3].mean(axis=0) for points in people]
        for points, centre_m in zip(people, self._centres_m):
            is_new = all(np.linalg.norm(centre_m - other_m) > _SAME_PERSON_M for other_m in last_m)
            discs = np.clip(picture.discs(points[None])[0], -4000, 4000)
            for start, end in discs[self._ends]:
                width_px = round(2 * (max(start[2], end[2]) + _CLEARANCE_M / picture.pixel_m(points)))
                for mask in (covered, newly_covered)[: 1 + is_new]:
                    cv2.line(mask, (round(start[0]), round(start[1])), (round(end[0]), round(end[1])), 1, width_px)
        self._background.update(picture.rgb, covered.view(bool), newly_covered.view(bool))

    def foreground(self, window: Window, patch: Picture, outside_px: np.ndarray) -> np.ndarray:
        """Which of a patch's pixels show someone. The level set decides where no background is known."""
        if self._background is None:
            return segment(patch.rgb, -outside_px)
        known, differs = (window.cut(255 * m.view(np.uint8)) > 127 for m in (self._background.known, self._background.differs))
        mask = differs if known.all() else np.where(known, differs, segment(patch.rgb, -outside_px))
        return cv2.medianBlur(mask.view(np.uint8), 3).view(bool)


def edge_map(rgb: np.ndarray) -> np.ndarray:
    """Nearness to an edge from 0 to 1: the gradient, thresholded and blurred (Deutscher and Reid 2005, 4.2.1)."""
    edges = cv2.Canny(rgb, 4 * _EDGE_CONTRAST, 4 * _EDGE_CONTRAST, L2gradient=True)
    sigma_px = 1.2
    return np.minimum(cv2.GaussianBlur(edges.astype(np.float32), (0, 0), sigma_px) * (2.5 * sigma_px / 255), 1)
