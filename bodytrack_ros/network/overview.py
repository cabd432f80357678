"""The small upright view of a whole depth image in which the proposal network looks for trunks."""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from bodytrack_ros.sensing.camera import Camera

WIDTH, HEIGHT = 128, 96
CHANNELS = 4
CELL = 4  # The network scores one pixel in each block of this size.
_CELLS = np.s_[CELL // 2 :: CELL, CELL // 2 :: CELL]
_TYPICAL_PIXEL_M = 0.025
_FAR_M = 10.0


@dataclass(frozen=True)
class Overview:
    """An image turned upright and scaled to fit WIDTH x HEIGHT."""

    camera: Camera
    image_from_overview: np.ndarray  # (2, 3) affine map of pixels
    focal_px: float

    @staticmethod
    def of(camera: Camera, up: np.ndarray) -> Overview:
        """The overview of this camera's images, turned so that `up` points to its top."""
        roll = math.atan2(up[0], -up[1]) if math.hypot(up[0], up[1]) > 0.2 else 0.0
        cos, sin = math.cos(roll), math.sin(roll)
        spans = (camera.width / camera.fx, camera.height / camera.fy)
        across, down = spans if abs(cos) > abs(sin) else spans[::-1]
        focal_px = min(WIDTH / across, HEIGHT / down)
        linear = np.array([[camera.fx * cos, -camera.fx * sin], [camera.fy * sin, camera.fy * cos]]) / focal_px
        shift = (np.array([camera.width - 1, camera.height - 1]) - linear @ (WIDTH - 1, HEIGHT - 1)) / 2
        return Overview(camera, np.column_stack([linear, shift]), focal_px)

    def sample(self, image: np.ndarray) -> np.ndarray:
        """The image's nearest pixel at each pixel of the overview, and zero beyond its border."""
        flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        return cv2.warpAffine(image, self.image_from_overview, (WIDTH, HEIGHT), flags=flags)

    def cells(self, image: np.ndarray) -> np.ndarray:
        """The image's value at each scored pixel, row by row."""
        return self.sample(image)[_CELLS].ravel()

    def cell_points_m(self, depth_m: np.ndarray) -> np.ndarray:
        """The measured point (N, 3) at each scored pixel in the optical frame, or zeros."""
        columns, rows = self.image_from_overview @ _CELL_PIXELS
        return self.camera.back_project(columns, rows, self.cells(depth_m))

    def encode(self, depth_m: np.ndarray) -> np.ndarray:
        """The network's input (CHANNELS, HEIGHT, WIDTH): log of a pixel's size, fine and coarse relief, no reading."""
        small_m = self.sample(depth_m)
        measured = (small_m > 0).astype(np.float32)
        small_m = np.minimum(small_m, _FAR_M)
        channels = np.empty((CHANNELS, HEIGHT, WIDTH), np.float32)
        channels[0] = np.log(np.maximum(small_m, 0.1) / (self.focal_px * _TYPICAL_PIXEL_M))
        for channel, size, relief_m in ((1, 3, 0.05), (2, 11, 0.3)):
            around_m = cv2.blur(small_m, (size, size)) / np.maximum(cv2.blur(measured, (size, size)), 1e-3)
            channels[channel] = np.clip((small_m - around_m) / relief_m, -1, 1)
        channels[:3] *= measured
        channels[3] = 1 - measured
        return channels


_CELL_PIXELS = np.array(
    [index[_CELLS].ravel() for index in (*np.indices((HEIGHT, WIDTH))[::-1], np.ones((HEIGHT, WIDTH)))]
)
