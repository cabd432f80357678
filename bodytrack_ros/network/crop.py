"""The view of one person that the depth network sees, in training and in use.

A virtual camera at the real one's position aims at the person. It is rolled so that their head is at the top, and its
focal length gives a fixed size in metres. A person then looks alike through any lens, anywhere in the image and any
way up.

Crop coordinates are (across, down, behind) in metres: where a point's ray meets the plane through the centre, and
how far behind that plane the point lies. Both are multiplied by the crop's zoom.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import cv2
import numpy as np

from bodytrack_ros.kernels import crop_values, encode_crop
from bodytrack_ros.sensing.camera import Camera

WIDTH = 80
HEIGHT = 96
CHANNELS = 6
PIXEL_M = 0.025
DEPTH_RANGE_M = 1.3
CENTRE_PIXEL = ((WIDTH - 1) / 2, (HEIGHT - 1) / 2 - 4)  # Feet reach further from the trunk than raised hands do.
_NEAREST_M = 0.3
_RELIEF_M = 0.06


def grid_m(step: float) -> tuple[np.ndarray, np.ndarray]:
    """The crop coordinates `across` of the columns and `down` of the rows, for cells of `step` pixels."""
    across, down = (
        (((np.arange(round(size / step)) + 0.5) * step - 0.5 - centre) * PIXEL_M).astype(np.float32)
        for size, centre in zip((WIDTH, HEIGHT), CENTRE_PIXEL)
    )
    return across, down


def aim_point(trunk_m: np.ndarray, joints_m: np.ndarray, camera: Camera) -> np.ndarray:
    """Where to aim at a person: the middle of the trunk, or as that leaves the image, of the joints that are in it.

    `trunk_m` (4, 3) are the shoulders and hips, and `joints_m` (N, 3) the limb joints and the head.
    """
    inside = camera.sees(np.concatenate([trunk_m, joints_m]))
    share = np.count_nonzero(inside[:4]) / 4
    in_view_m = joints_m[inside[4:]]
    if share == 1 or not len(in_view_m):
        return trunk_m.mean(axis=0)
    return share * trunk_m.mean(axis=0) + (1 - share) * in_view_m.mean(axis=0)


@dataclass(frozen=True)
class Crop:
    """A virtual camera, and the distance from it of the point that it aims at."""

    optical_from_crop: np.ndarray  # (3, 3) rotation, perhaps with a reflection
    distance_m: float
    zoom: float = 1.0  # by which the scene is enlarged about the camera

    @staticmethod
    def aimed_at(centre_m: np.ndarray, headward: np.ndarray, zoom: float = 1.0) -> Crop:
        """The crop around a point of the optical frame, turned so that `headward` points to its top."""
        x = float(centre_m[0])
        y = float(centre_m[1])
        z = max(float(centre_m[2]), 1e-3)
        distance_m = math.sqrt(x * x + y * y + z * z)
        x = x / distance_m
        y = y / distance_m
        z = z / distance_m
        up_x, up_y, up_z = map(float, headward)
        a = y * up_z - z * up_y
        b = z * up_x - x * up_z
        c = x * up_y - y * up_x
        if a * a + b * b + c * c < 1e-6:  # Along the ray, it says nothing about roll.
            a = z
            b = 0.0
            c = -x
        length = math.sqrt(a * a + b * b + c * c)
        a = a / length
        b = b / length
        c = c / length
        rotation = np.array([[a, y * c - z * b, x], [b, z * a - x * c, y], [c, x * b - y * a, z]])
        return Crop(rotation, max(distance_m, _NEAREST_M), zoom)

    def mirrored(self) -> Crop:
        """The crop with left and right exchanged."""
        return Crop(self.optical_from_crop * (-1, 1, 1), self.distance_m, self.zoom)

    def from_optical(self, points_m: np.ndarray) -> np.ndarray:
        """Crop coordinates (N, 3) of points (N, 3) in the optical frame."""
        crop_m = points_m @ self.optical_from_crop
        crop_m[:, :2] *= self.distance_m / np.maximum(crop_m[:, 2:], 0.05)
        crop_m[:, 2] -= self.distance_m
        return crop_m * self.zoom

    def to_optical(self, crop_m: np.ndarray) -> np.ndarray:
        """The inverse of `from_optical`."""
        crop_m = crop_m / self.zoom
        depth_m = np.maximum(crop_m[:, 2:] + self.distance_m, 0.05)
        return np.hstack([crop_m[:, :2] * depth_m / self.distance_m, depth_m]) @ self.optical_from_crop.T

    def _homography(self, camera: Camera, step: float) -> np.ndarray:
        """From the cells of `grid_m(step)` to the camera's pixels."""
        pixel_m = PIXEL_M / self.zoom
        cell_m = step * pixel_m
        left_m, top_m = (((step - 1) / 2 - centre) * pixel_m for centre in CENTRE_PIXEL)
        ray_from_cell = np.array([[cell_m, 0, left_m], [0, cell_m, top_m], [0, 0, self.distance_m]])
        return camera.matrix @ self.optical_from_crop @ ray_from_cell

    def sample(self, image: np.ndarray, camera: Camera, step: float, outside: float) -> np.ndarray:
        """The image's nearest pixel at each cell of `grid_m(step)`, or `outside` beyond its border."""
        size = (round(WIDTH / step), round(HEIGHT / step))
        flags = cv2.INTER_NEAREST | cv2.WARP_INVERSE_MAP
        return cv2.warpPerspective(image, self._homography(camera, step), size, flags=flags, borderValue=(outside,))

    def values_at(self, image: np.ndarray, points_m: np.ndarray) -> np.ndarray:
        """The pixel of an image of the crop at each point (N, 3) of the optical frame; 0 beyond the crop's range."""
        return crop_values(
            image,
            np.asarray(points_m, np.float32),
            optical_from_crop=self.optical_from_crop,
            distance=self.distance_m,
            depth_range=DEPTH_RANGE_M / self.zoom,
            pixel=PIXEL_M / self.zoom,
            centre_u=CENTRE_PIXEL[0],
            centre_v=CENTRE_PIXEL[1],
        )

    def encode(self, depth_m: np.ndarray, camera: Camera) -> np.ndarray:
        """The network's input (CHANNELS, HEIGHT, WIDTH).

        A pixel averages 2 x 2 readings, which keeps edges to less than a pixel and halves the noise.

        0. Depth behind the centre; far behind where there is none.
        1. Relief: that depth less its surroundings.
        2. The share of the pixel that has no reading.
        3. The share that is outside the image.
        4. How much nearer than channel 0 the pixel's nearest reading is, which undoes the mixing at outlines.
        5. One over the distance, which tells how strong perspective and noise are.
        """
        homography = self._homography(camera, 0.5)
        return self.encode_through(
            homography, depth_m, (CHANNELS, HEIGHT, WIDTH), range_m=DEPTH_RANGE_M, relief_m=_RELIEF_M
        )

    def encode_through(
        self, homography: np.ndarray, depth_m: np.ndarray, shape: tuple[int, ...], range_m: float, relief_m: float
    ) -> np.ndarray:
        """The channels of `encode` on any grid. `homography` maps its samples, 2 x 2 a pixel, to the image."""
        depth_m = np.ascontiguousarray(depth_m, np.float32)
        channels = encode_crop(depth_m, homography, self.distance_m, range_m / self.zoom, shape)
        channels[0] *= self.zoom
        channels[4] *= self.zoom
        np.clip((channels[0] - cv2.blur(channels[0], (5, 5))) / relief_m, -1, 1, out=channels[1])
        channels[5] = 1 / (self.zoom * self.distance_m)
        return channels
