import cv2
import numpy as np
import pytest

from bodytrack_ros import Camera, DepthImage, InputError
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.sensing.depth_stage import DepthStage
from bodytrack_ros.sensing.floor import upward
from bodytrack_ros.sensing.noise import noise_m

CAMERA = Camera(160, 120, 130, 130, 79.5, 59.5)
LENS = (-0.25, 0.08, 0.002, -0.001, 0.0)


def process(depth_m, camera=CAMERA, **parameters):
    return DepthStage(Parameters(**parameters)).process(DepthImage(0, depth_m, camera))


def rays(camera):
    pixels = np.indices((camera.height, camera.width), np.float32)[::-1].transpose(1, 2, 0).reshape(-1, 1, 2)
    slopes = cv2.undistortPoints(pixels, camera.matrix, np.array(camera.distortion or [0.0] * 4))
    return np.dstack([slopes.reshape(camera.height, camera.width, 2), np.ones((camera.height, camera.width))])


def plane(up, height_m, camera=CAMERA):
    return height_m / np.maximum(-rays(camera) @ up, 1e-6)


def test_millimetres_and_metres_give_one_cloud_within_the_range():
    millimetres = np.repeat(np.array([0, 200, 2000, 9000], np.uint16), 30)[:, None].repeat(160, axis=1)
    metres = np.select([millimetres == 0, millimetres == 9000], [np.nan, np.inf], millimetres / 1000)
    for pixels in (millimetres, metres):
        np.testing.assert_allclose(process(pixels).depth_m, 2.0 * (millimetres == 2000), atol=1e-6)


def test_flying_pixels_go_but_edges_and_thin_limbs_stay():
    depth_m = np.full((120, 160), 4.0)
    depth_m[:, 40:42] = depth_m[:, 100:] = 2.0
    depth_m[:, 99] = np.random.default_rng(0).uniform(2.3, 3.7, 120)
    cleaned_m = process(depth_m).depth_m
    assert (cleaned_m[1:-1, 99] == 0).all()
    np.testing.assert_array_equal(np.delete(cleaned_m, 99, axis=1), np.delete(depth_m, 99, axis=1))


def test_merged_pixels_stay_on_their_surface():
    camera, up = Camera(640, 480, 525, 525, 322, 236), np.array([0.3, -0.5, -0.812])
    cloud = process(plane(up, 2.0, camera), camera)
    assert cloud.depth_m.shape == (240, 320)
    np.testing.assert_allclose(cloud.points_m()[cloud.depth_m > 0] @ up, -2.0, atol=2e-4)


def test_a_distorted_lens_is_straightened():
    camera, up = Camera(160, 120, 130, 130, 79.5, 59.5, LENS), np.array([0.5, 0, -0.866])
    cloud = process(plane(up, 2.0, camera), camera)
    assert cloud.camera == CAMERA
    np.testing.assert_allclose(cloud.points_m()[cloud.depth_m > 0] @ up, -2.0, atol=0.012)


def test_projection_through_a_lens_agrees_with_opencv():
    camera, points_m = (
        Camera(160, 120, 130, 128, 80, 61, LENS),
        np.random.default_rng(0).uniform((-1, -1, 2), (1, 1, 3), (20, 3)),
    )
    expected = cv2.projectPoints(points_m, np.zeros(3), np.zeros(3), camera.matrix, np.array(LENS))[0][:, 0]
    np.testing.assert_allclose(camera.project(points_m), expected, atol=1e-9)


@pytest.mark.parametrize(("pitch", "roll", "height_m"), [(0, 0, 1.1), (30, 5, 2.2), (-10, -8, 0.3)])
def test_the_floor_is_found_and_a_table_is_not_taken_for_it(pitch, roll, height_m):
    pitch, roll = np.radians([pitch, roll])
    up = np.array([np.sin(roll) * np.cos(pitch), -np.cos(roll) * np.cos(pitch), -np.sin(pitch)])
    depth_m = np.minimum(plane(up, height_m), 5.0)
    depth_m[95:, :100] *= 0.5
    cloud = process(depth_m + np.random.default_rng(0).normal(0, 0.003, depth_m.shape))
    heights_m = cloud.points_m() @ up + height_m
    assert cloud.floor[np.abs(heights_m) < 0.01].all()
    assert not cloud.floor[heights_m > 0.08].any()
    assert upward(cloud) @ up > np.cos(np.radians(1.5))


def test_with_no_floor_in_view_up_is_the_top_of_the_image():
    cloud = process(np.full((120, 160), 3.0))
    assert not cloud.floor.any()
    assert upward(cloud).tolist() == [0, -1, 0]


def test_heavy_noise_is_measured_and_smoothed_rather_than_dropped():
    camera = Camera(320, 240, 260, 260, 159.5, 119.5)
    depth_m = np.random.default_rng(0).normal(3, 0.15, (240, 320)).astype(np.float32)
    assert noise_m(depth_m) == pytest.approx(0.15, rel=0.15)
    cleaned_m = process(depth_m, camera).depth_m
    assert (cleaned_m > 0).mean() > 0.99
    assert cleaned_m[cleaned_m > 0].std() < 0.05


@pytest.mark.parametrize("shape", [(1, 1), (1, 50), (50, 1), (3, 3)])
def test_tiny_images_pass(shape):
    assert process(np.ones(shape), Camera(shape[1], shape[0], 500, 500, 0, 0)).depth_m.max() == 1


def test_an_image_that_does_not_fit_its_camera_is_refused():
    with pytest.raises(InputError, match=r"shape \(10, 10\)"):
        DepthImage(0, np.ones((10, 10)), CAMERA)
    with pytest.raises(InputError, match="uint16 mm or float metres"):
        DepthImage(0, np.ones((120, 160), np.uint8), CAMERA)
