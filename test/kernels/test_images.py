"""The kernels that read the network's crop and the colour image, against plain numpy."""

import numpy as np
import pytest

from bodytrack_ros.kernels import BinnedImage, window_sums
from bodytrack_ros.network.crop import CENTRE_PIXEL, DEPTH_RANGE_M, HEIGHT, PIXEL_M, WIDTH, Crop, grid_m
from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.sensing.frames import CONTOUR_POINT, MATCH_POINT

CAMERA = Camera(160, 120, 130, 135, 78.3, 61.1)
CROP = Crop.aimed_at(np.array([0.7, -0.2, 2.2]), np.array([0.1, -1, 0]))
BIN_OF_COLOUR = (np.arange(1 << 15) >> 10).astype(np.uint16)  # by red alone


def test_encode(random):
    depth = np.kron(random.choice([0, 0.9, 2, 2.4, 6], (15, 20)), np.ones((8, 8))).astype(np.float32)
    across, down = np.meshgrid(*grid_m(0.5))
    rays = CROP.to_optical(np.c_[across.ravel(), down.ravel(), 0 * down.ravel()])
    u, v = np.rint(CAMERA.project(rays)).astype(int).T
    outside = (u < 0) | (u >= 160) | (v < 0) | (v >= 120)
    reading = np.where(outside, -1, depth[v.clip(0, 119), u.clip(0, 159)])
    behind = np.where(reading > 0, CROP.distance_m * (reading / rays[:, 2] - 1), 9).clip(-DEPTH_RANGE_M, DEPTH_RANGE_M)
    behind, blank, outside = (each.reshape(HEIGHT, 2, WIDTH, 2) for each in (behind, reading == 0, outside))
    mean = behind.mean(axis=(1, 3))
    expected = mean, blank.mean(axis=(1, 3)), outside.mean(axis=(1, 3)), mean - behind.min(axis=(1, 3))
    # In float32, a sample on the border of two pixels may fall into either.
    assert (np.abs(CROP.encode(depth, CAMERA)[[0, 2, 3, 4]] - expected) > 1e-4).any(axis=0).sum() <= 3


def test_values_at(random):
    image, points = random.uniform(1, 2, (HEIGHT, WIDTH)).astype(np.float32), random.uniform(-1, 4, (2000, 3))
    in_crop = CROP.from_optical(points)
    u, v = np.rint(in_crop[:, :2] / PIXEL_M + CENTRE_PIXEL).astype(int).T
    inside = (u >= 0) & (u < WIDTH) & (v >= 0) & (v < HEIGHT) & (np.abs(in_crop[:, 2]) < DEPTH_RANGE_M)
    assert inside.sum() > 50
    np.testing.assert_array_equal(CROP.values_at(image, points), inside * image[v * inside, u * inside])


def test_window_sums(random):
    mask, values = random.random((2, 30, 20), np.float32)
    pixels, sigmas = np.array([[9.3, 14.8], [0.2, 28.5], [-40, 3]]), np.array([1.2, 3.0])
    across, down = (
        (each - at[:, None, None, None]) / sigmas[:, None, None]
        for each, at in zip(np.indices((30, 20))[::-1], pixels.T)
    )
    weights = mask * np.exp(-(across**2 + down**2) / 2)
    expected = np.stack([(weights * each).sum(axis=(2, 3)) for each in (1, values, across, down)], axis=2)
    np.testing.assert_allclose(window_sums(mask, values, pixels, sigmas), expected, atol=2e-3)


def upright_outline(ys):
    points = np.zeros(len(ys), CONTOUR_POINT)
    points["y"] = points["last_y"] = ys
    points["z"] = points["last_z"] = 2
    points["normal_x"], points["radius"], points["body"], points["along"] = 1, 0.15, 4, 0.25
    return points


def test_count_colours(random):
    image, points = random.integers(0, 256, (120, 160, 3), np.uint8), upright_outline(random.uniform(-1.2, 1.2, 40))
    points["segment"], points["trust"] = random.integers(0, 4, 40), random.random(40)
    counts, expected = np.zeros((2, 2, 3, 32), np.float32)
    BinnedImage(image, BIN_OF_COLOUR, CAMERA.lens, np.eye(4)).count_colours(bytearray(points), *counts)
    for point in points[points["segment"] < 3]:
        for side, (first, last) in zip(expected, [(-0.06, -0.165), (0.024, 0.066)]):
            u, v = np.rint(CAMERA.project(np.linspace((first, point["y"], 2), (last, point["y"], 2), 8))).astype(int).T
            if 0 <= v[0] < 120:
                np.add.at(side[point["segment"]], image[v, u, 0] >> 3, point["trust"])
    np.testing.assert_allclose(counts, expected, atol=1e-5)


def test_a_match_is_as_sure_as_the_windows_bhattacharyya_coefficients_differ():
    image, contrast = np.zeros((120, 160, 3), np.uint8), np.zeros((1, 32), np.float32)
    lanes = 8 * np.array([[20, 21, 20, 22], [20, 20, 21, 20], [22, 20, 20, 20]])
    image[..., 0] = np.where(np.arange(160) < 83, np.tile(lanes, (40, 40)), 8)
    contrast[0, [1, 20, 21, 22]] = -0.1, 0.5, 0.3, 0.2
    binned = BinnedImage(image, BIN_OF_COLOUR, CAMERA.lens, np.eye(4))
    found = binned.search(bytearray(upright_outline([0.0])), contrast, 12 / 65, 0.6, 0.1)
    inside = np.sqrt(np.bincount(lanes.ravel() // 8, minlength=32) / lanes.size) @ contrast[0]
    assert np.frombuffer(found, MATCH_POINT)["confidence"] == pytest.approx([inside + 0.1], abs=1e-4)


def test_search_gives_the_edge_as_a_plane_through_the_camera():
    image, contrast = np.zeros((120, 160, 3), np.uint8), np.zeros((1, 32), np.float32)
    image[:, :83], contrast[0, 25] = 200, 1
    binned = BinnedImage(image, BIN_OF_COLOUR, CAMERA.lens, np.eye(4))
    (match,) = np.frombuffer(
        binned.search(bytearray(upright_outline([0.0])), contrast, 24 / 130, 0.6, 0.5), MATCH_POINT
    )
    x = (82.5 - CAMERA.cx) / 65
    assert match.tolist()[:3] == pytest.approx((x, 0, 2), abs=0.5 / 65)
    assert match.tolist()[3:6] == pytest.approx(np.array([2, 0, -match["x"]]) / np.hypot(2, match["x"]))
    assert match.tolist()[6:] == pytest.approx((0, 0, 1 / 130, 2 / 130, 1, 4, 0, 0.25))
