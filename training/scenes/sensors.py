"""What depth cameras and their drivers do to a perfect image."""

from __future__ import annotations

import cv2
import numpy as np
from numba import njit

from bodytrack_ros.sensing.camera import Camera
from training.scenes.bodies import Material
from training.scenes.shot import BACKDROP, FIRST_OBJECT, FLOOR, PART_BITS, SEAT, SURFACES_A_PERSON, WALL
from training.scenes.stereo import match_stereo

_FIELD_PX = 1024
_KINDS = ("structured_light", "stereo", "filled_stereo", "time_of_flight", "matched_stereo", "coarse", "noisy")
_KIND_SHARES = (0.19, 0.1, 0.16, 0.145, 0.37, 0.022, 0.013)
_FILLED = ("filled_stereo", "smeared_stereo", "matched_stereo")  # They get no holes but their own.
_REGISTERED_SHARE = 0.08
BLURRING = ("smeared_stereo", "coarse", "noisy")  # They show no more of a person than of a coat stand.
_BLACK_OUTFITS = (
    [Material.TOP],
    [Material.TOP, Material.HAIR],
    [Material.BOTTOM],
    [Material.BOTTOM, Material.SHOES],
    [Material.TOP, Material.BOTTOM],
    [Material.TOP, Material.BOTTOM, Material.SHOES, Material.HAIR],
)


class Sensors:
    """Degrades rendered images, each as a different random camera would."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._fields = {}
        for grain in (1, 2, 3, 5, 8, 14, 24, 40):
            coarse = rng.standard_normal((_FIELD_PX // grain,) * 2, np.float32)
            field = cv2.resize(coarse, (_FIELD_PX, _FIELD_PX), interpolation=cv2.INTER_CUBIC)
            self._fields[grain] = field / field.std()

    def any_kind(self, facing: bool, plain: bool) -> str:
        """A kind of sensor. A `plain` one keeps the image's size.

        Smeared stereo cannot tell front from back. It mostly gets people who are `facing` the camera, so that the
        network settles on that and does not average left and right.
        """
        rng = self._rng
        kind = _KINDS[rng.integers(5) if plain else rng.choice(len(_KINDS), p=_KIND_SHARES)]
        return "smeared_stereo" if kind == "filled_stereo" and rng.random() < (0.7 if facing else 0.02) else kind

    def measure(
        self, depth_m: np.ndarray, labels: np.ndarray, camera: Camera, kind: str, plain: bool
    ) -> tuple[np.ndarray, np.ndarray, Camera]:
        """The measured depth, each pixel's label, and their camera. A `plain` sensor does not remove the room.

        A hole keeps the label of what it hides. A reading that is far off its surface has the label 0.
        """
        rng = self._rng
        uniform = self._rng.uniform
        if kind == "structured_light":
            depth_m, labels = self._fray(depth_m, labels, uniform(0.2, 1), (1, 2, 3, 5), uniform(0, 0.8))
            steps = uniform(300, 700)
            disparity = steps / depth_m + self._field(depth_m, 1, 2, 3) * uniform(0.15, 0.6)
            measured_m = steps / np.maximum(np.rint(disparity), 1)
            _cast_shadows(depth_m, camera.fx * uniform(0.03, 0.09), measured_m)
            if rng.random() < 0.5:  # The matching window rounds corners, which makes furniture look like limbs.
                measured_m *= self._field(depth_m, 3, 5, 8) < uniform(0.3, 1.5) + 9 * _is_smooth(depth_m)
                measured_m = cv2.medianBlur(measured_m, int(rng.choice([3, 5])))
        elif kind == "stereo":
            depth_m, labels = self._fray(depth_m, labels, uniform(0.2, 1), (1, 2, 3, 5), uniform(0.3, 1.5))
            measured_m = self._undulate(depth_m, labels, uniform(0.001, 0.0055), False)
            _cast_shadows(depth_m, camera.fx * uniform(0.02, 0.07), measured_m)
        elif kind == "matched_stereo":
            measured_m = match_stereo(depth_m, labels, camera.fx, rng)
        elif kind in _FILLED:
            depth_m, labels = self._fray(depth_m, labels, uniform(0.4, 1.5), (5, 8, 14), uniform(0.5, 2.5))
            poor = kind == "smeared_stereo"
            measured_m = self._undulate(self._smear(depth_m, camera.fx, poor), labels, uniform(0.001, 0.006), poor)
            measured_m *= 1 + poor * uniform(0.003, 0.012) * np.minimum(depth_m, 3) * self._field(depth_m, 24, 40)
            blur_px = (uniform(1.7, 5.0) if poor else uniform(0.7, 1.8)) * camera.fx / 300
            measured_m = 1 / cv2.GaussianBlur(1 / measured_m, (0, 0), blur_px)
        elif kind == "coarse":
            step = int(rng.integers(2, 6))
            whole = np.s_[: camera.height // step * step, : camera.width // step * step]
            camera = camera.binned(step)
            measured_m = cv2.resize(depth_m[whole], (camera.width, camera.height), interpolation=cv2.INTER_AREA)
            depth_m, labels = (image[whole][step // 2 :: step, step // 2 :: step].copy() for image in (depth_m, labels))
            measured_m += self._field(depth_m, 1) * uniform(0.003, 0.035)
        else:
            depth_m, labels = self._fray(depth_m, labels, uniform(0, 0.4), (1,), uniform(0, 0.4))
            mixed = self._field(depth_m, 1) > uniform(0, 2.5)
            measured_m = np.where(mixed, cv2.blur(depth_m, (3, 3)), depth_m)
            noise_m = uniform(0.03, 0.16) if kind == "noisy" else depth_m * uniform(0.0005, 0.005)
            measured_m += self._field(depth_m, 1) * noise_m

        tolerance_m = 0.5 if kind == "noisy" else 0.2 if kind in _FILLED else 0.1
        edge_m = (
            uniform(0.03, 0.15) if rng.random() < (0 if kind == "noisy" else 0.3 if kind in _FILLED else 0.7) else 1e3
        )
        erosion = uniform(-1, 2) if kind not in _FILLED and rng.random() < 0.3 else 9.0
        holes = self._field(depth_m, 1, 2, 3, 5, 8, 14)
        levels = self._hole_levels(kind, plain)
        measured_m = _drop(measured_m, depth_m, labels, holes, levels, edge_m, erosion, tolerance_m)
        in_view = self._in_view(depth_m)
        measured_m *= in_view
        labels *= in_view
        if not plain and camera.width < 500 and rng.random() < _REGISTERED_SHARE:
            return _registered(measured_m, labels, camera, rng)
        return measured_m, labels, camera

    def _field(self, like: np.ndarray, *grains: int) -> np.ndarray:
        """Unit noise that is smooth over one of the given numbers of pixels."""
        height, width = like.shape
        top = self._rng.integers(_FIELD_PX - height)
        left = self._rng.integers(_FIELD_PX - width)
        return self._fields[grains[self._rng.integers(len(grains))]][top : top + height, left : left + width]

    def _fray(
        self, depth_m: np.ndarray, labels: np.ndarray, ragged_px: float, grains: tuple[int, ...], fatten_px: float
    ) -> tuple[np.ndarray, np.ndarray]:
        fields = self._field(depth_m, *grains), self._field(depth_m, *grains), self._field(depth_m, *grains)
        return _displace(depth_m, labels, *fields, ragged_px, fatten_px)

    def _smear(self, depth_m: np.ndarray, focal_px: float, poor: bool) -> np.ndarray:
        """Block matching on bare backgrounds closes the gaps between limbs and leaves a slope around the outline."""
        rng = self._rng
        if rng.random() < (0.15 if poor else 0.45):
            return depth_m
        size = 2 * int(rng.uniform(1, 7 if poor else 5.5) * focal_px / 300) + 1
        closed_m = cv2.morphologyEx(depth_m, cv2.MORPH_OPEN, np.ones((size, size), np.uint8))
        sloped_m = np.minimum(closed_m, 1 / cv2.blur(1 / closed_m, (size + 4, size + 4)))
        share = np.clip(rng.uniform(0.5, 1.2) + 0.4 * self._field(depth_m, 14, 24), 0, 1)
        return depth_m + share * (sloped_m - depth_m)

    def _undulate(self, depth_m: np.ndarray, labels: np.ndarray, per_square_m: float, poor: bool) -> np.ndarray:
        """Stereo's waves, which grow with the square of the distance, at least up to 3 m, and on bare walls."""
        gains = np.full(256, per_square_m, np.float32)
        gains[FLOOR:SEAT] *= self._rng.choice([1, 2, 4, 6] if poor else [1, 1, 1, 2, 2, 4])
        waves = 0.8 * self._field(depth_m, 3, 5, 8) + self._rng.uniform(0, 0.8) * self._field(depth_m, 14, 24)
        growth = np.minimum(depth_m, float(self._rng.choice([9, 9, 25, 60])) / depth_m)
        return depth_m * np.exp(waves * gains.take(labels >> PART_BITS) * growth)

    def _hole_levels(self, kind: str, plain: bool) -> np.ndarray:
        """For each surface, the level of unit noise above which there is no reading."""
        rng = self._rng
        levels = np.full(256, 9 if kind in _FILLED or rng.random() < 0.45 else rng.uniform(1.9, 3.3))
        if kind not in _FILLED:
            chances = np.full(256, 0.1)
            chances[:FLOOR] = 0.03
            chances[Material.HAIR : FLOOR : SURFACES_A_PERSON] = 0.25
            chances[[FLOOR, WALL]] = 0.2
            dark = rng.random(256) < chances
            levels[dark] = rng.uniform(-2.5, 1.5, dark.sum())
            levels[:FLOOR] = np.maximum(levels[:FLOOR], -0.7)
            for first in range(SURFACES_A_PERSON, FLOOR, SURFACES_A_PERSON):
                if rng.random() < (0.2 if kind == "time_of_flight" else 0.07):  # Black cloth swallows infrared.
                    black = _BLACK_OUTFITS[rng.integers(len(_BLACK_OUTFITS))]
                    levels[first + np.array(black)] = rng.choice([-9, -9, -1.6, -1.2, -0.8])
        levels[BACKDROP] = 9
        if rng.random() < 0.08 and not plain:  # The driver has removed the room.
            levels[FLOOR:] = -9
            levels[SEAT:FIRST_OBJECT] = rng.choice([-9, 0, 9])
        return levels.astype(np.float32)

    def _in_view(self, depth_m: np.ndarray) -> np.ndarray:
        """False beyond the sensor's range, and in the margins that registration to a colour camera leaves."""
        rng = self._rng
        inside = (depth_m > rng.uniform(0.15, 0.55)) & (depth_m < rng.choice([4.5, 6, 8, 8, 12, 12]))
        if rng.random() < 0.3:
            top, bottom, left, right = (rng.uniform(0, 0.09, 4) * len(depth_m)).astype(int) + 1
            inside[:top] = inside[-bottom:] = inside[:, :left] = inside[:, -right:] = False
        return inside


def _registered(
    depth_m: np.ndarray, labels: np.ndarray, camera: Camera, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray, Camera]:
    """The image in a larger colour camera's pixels. Each reading lands on one of them, which leaves a net of holes."""
    zoom = rng.uniform(1.1, 2.1)
    width = round(camera.width * zoom)
    height = round(camera.height * zoom)
    across = width / camera.width
    down = height / camera.height
    larger = Camera(
        width,
        height,
        camera.fx * across,
        camera.fy * down,
        (camera.cx + 0.5) * across - 0.5,
        (camera.cy + 0.5) * down - 0.5,
    )
    depth_m, labels = (
        cv2.resize(image, (width, height), interpolation=cv2.INTER_NEAREST_EXACT) for image in (depth_m, labels)
    )
    # The lenses' parallax and their slight roll bend the net.
    columns = np.arange(width, dtype=np.float32)
    rows = np.arange(height, dtype=np.float32)[:, None]
    parallax_px = np.float32(larger.fx * rng.uniform(0.015, 0.05)) / np.maximum(depth_m, 0.1)
    roll = np.float32(rng.normal(0, 0.01))
    is_hit = ((columns + parallax_px + roll * rows) % across < 1) & ((rows - roll * columns) % down < 1)
    return depth_m * is_hit, labels, larger


def _is_smooth(depth_m: np.ndarray) -> np.ndarray:
    """1 where no step in depth is within two pixels, and 0 elsewhere."""
    return (cv2.morphologyEx(depth_m, cv2.MORPH_GRADIENT, np.ones((5, 5), np.uint8)) < 0.2).view(np.uint8)


@njit(cache=True, fastmath=True)
def _displace(
    depth_m: np.ndarray,
    labels: np.ndarray,
    across: np.ndarray,
    down: np.ndarray,
    swell: np.ndarray,
    ragged_px: float,
    fatten_px: float,
) -> tuple[np.ndarray, np.ndarray]:
    """Move each pixel's source by the noise, then let a much nearer neighbour take it over."""
    height, width = labels.shape
    new_depth_m = np.empty_like(depth_m)
    new_labels = np.empty_like(labels)
    for row in range(height):
        for column in range(width):
            v = min(max(int(row + ragged_px * down[row, column] + 0.5), 0), height - 1)
            u = min(max(int(column + ragged_px * across[row, column] + 0.5), 0), width - 1)
            nearest_m = depth_m[v, u]
            label = labels[v, u]
            reach = int(fatten_px + 0.4 * swell[row, column] + 0.3)
            if reach > 0 and reach <= v < height - reach and reach <= u < width - reach:
                for y, x in ((v - reach, u), (v + reach, u), (v, u - reach), (v, u + reach)):
                    if depth_m[y, x] < nearest_m - 0.06:
                        nearest_m = depth_m[y, x]
                        label = labels[y, x]
            new_depth_m[row, column] = nearest_m
            new_labels[row, column] = label
    return new_depth_m, new_labels


@njit(cache=True, fastmath=True, error_model="numpy")
def _cast_shadows(depth_m: np.ndarray, disparity_at_1_m: float, measured_m: np.ndarray) -> None:
    """Clear what a projector or second lens on the left cannot see."""
    for row in range(depth_m.shape[0]):
        covered = -1e9
        for column in range(depth_m.shape[1]):
            seen_at = column + disparity_at_1_m / depth_m[row, column]
            if seen_at < covered - 0.2:
                measured_m[row, column] = 0
            covered = max(covered, seen_at)


@njit(cache=True, fastmath=True)
def _drop(
    measured_m: np.ndarray,
    true_m: np.ndarray,
    labels: np.ndarray,
    holes: np.ndarray,
    hole_levels: np.ndarray,
    edge_m: float,
    erosion: float,
    tolerance_m: float,
) -> np.ndarray:
    """Clear holes, eroded outlines and flying pixels, and take the label from readings far off their surface."""
    height, width = labels.shape
    kept_m = np.zeros((height, width), np.float32)
    for row in range(1, height - 1):
        for column in range(1, width - 1):
            z = measured_m[row, column]
            surface = labels[row, column] >> PART_BITS
            left = z - measured_m[row, column - 1]
            right = measured_m[row, column + 1] - z
            above = z - measured_m[row - 1, column]
            below = measured_m[row + 1, column] - z
            limit_m = edge_m * (0.5 + 0.2 * z)
            flying = (left * right > 0 and min(abs(left), abs(right)) > limit_m) or (
                above * below > 0 and min(abs(above), abs(below)) > limit_m
            )
            eroded = holes[row, column] > erosion and max(abs(left), abs(right), abs(above), abs(below)) > 0.15
            if not (flying or eroded or holes[row, column] > hole_levels[surface]):
                kept_m[row, column] = z
            if surface < FLOOR and z > 0 and abs(z - true_m[row, column]) > tolerance_m + 0.008 * z * z:
                labels[row, column] = 0
    kept_m[0] = kept_m[1]
    kept_m[-1] = kept_m[-2]
    kept_m[:, 0] = kept_m[:, 1]
    kept_m[:, -1] = kept_m[:, -2]
    return kept_m
