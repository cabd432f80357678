import numpy as np
import pytest

from bodytrack_ros.network import overview
from bodytrack_ros.network.crop import DEPTH_RANGE_M, Crop, aim_point, grid_m
from bodytrack_ros.network.overview import Overview
from bodytrack_ros.network.pooling import pool_surface
from bodytrack_ros.sensing.camera import Camera

CAMERA = Camera(320, 240, 260.0, 260.0, 159.5, 119.5)
WIDE = Camera(424, 240, 170.0, 180.0, 205.0, 125.0)
UP = np.array([0.0, -1.0, 0.0])


def ball(camera, centre_m, radius_m=0.3):
    rays = camera.back_project(np.arange(camera.width), np.arange(camera.height)[:, None], np.ones(1))
    a, b = (rays**2).sum(axis=2), rays @ centre_m
    reach = b * b - a * (centre_m @ centre_m - radius_m**2)
    return np.where(reach > 0, (b - np.sqrt(reach.clip(0))) / a, 0).astype(np.float32)


@pytest.mark.parametrize("up", [UP, np.array([1.0, 0, 0]), np.array([0, 0, -1.0])])
def test_crop_coordinates_go_there_and_back(up):
    centre_m = np.array([0.1, -0.1, 2.0])
    crop = Crop.aimed_at(centre_m, up)
    points_m = centre_m + np.random.default_rng(0).uniform(-1, 1, (20, 3))
    np.testing.assert_allclose(crop.from_optical(centre_m[None]), 0, atol=1e-12)
    np.testing.assert_allclose(crop.to_optical(crop.from_optical(points_m)), points_m, atol=1e-9)
    assert np.linalg.det(crop.optical_from_crop) == pytest.approx(1)


def test_up_points_to_the_top():
    centre_m, up = np.array([0.8, 0.3, 2.0]), np.array([0.6, -0.8, 0.0])
    across_m, down_m, _ = Crop.aimed_at(centre_m, up).from_optical(centre_m[None] + 0.5 * up)[0]
    assert across_m == pytest.approx(0, abs=1e-9)
    assert down_m < -0.4


@pytest.mark.parametrize(
    ("camera", "centre_m"), [(CAMERA, (0, 0, 2)), (CAMERA, (1.2, -0.6, 3)), (WIDE, (-2, 0.5, 2.5))]
)
def test_a_ball_looks_the_same_through_any_lens_and_anywhere(camera, centre_m):
    centre_m = np.array(centre_m, float)
    behind_m = Crop.aimed_at(centre_m, UP).encode(ball(camera, centre_m), camera)[0]
    radii_m = np.hypot(*np.meshgrid(*grid_m(1)))
    np.testing.assert_allclose(behind_m[radii_m < 0.05], -0.3, atol=0.01)
    assert (behind_m[radii_m < 0.27] < 0).all()
    np.testing.assert_allclose(behind_m[radii_m > 0.34], DEPTH_RANGE_M)


def test_far_unmeasured_and_outside_are_told_apart():
    depth_m = np.full((240, 320), 8, np.float32)
    depth_m[:, 160:] = 0
    channels = Crop.aimed_at(np.array([0, 0, 1.5]), UP).encode(depth_m, CAMERA)
    np.testing.assert_allclose(channels[:, 44, 30], (DEPTH_RANGE_M, 0, 0, 0, 0, 1 / 1.5), atol=1e-5)
    np.testing.assert_allclose(channels[:, 44, 50], (DEPTH_RANGE_M, 0, 1, 0, 0, 1 / 1.5), atol=1e-5)
    np.testing.assert_allclose(channels[:, 95, 40], (DEPTH_RANGE_M, 0, 0, 1, 0, 1 / 1.5), atol=1e-5)


@pytest.mark.parametrize("centre_m", [(0, 0, 0), (0, 0, -2), (5, 0, 0.1), (0, -3, 0)])
def test_a_centre_out_of_view_gives_a_bounded_crop(centre_m):
    channels = Crop.aimed_at(np.array(centre_m, float), UP).encode(np.full((240, 320), 2, np.float32), CAMERA)
    assert np.abs(channels[:5]).max() <= DEPTH_RANGE_M + 1e-6
    assert 0 < channels[5].max() < 4


@pytest.mark.parametrize("camera", [CAMERA, WIDE])
@pytest.mark.parametrize("up", [UP, np.array([1.0, 0, 0]), np.array([-0.6, 0.8, 0])])
def test_the_overview_is_upright_and_its_cells_are_measured_points(camera, up):
    centre_m = np.array([0, 0, 3.0]) + 0.7 * up
    view, depth_m = Overview.of(camera, up), ball(camera, centre_m)
    rows, columns = np.nonzero(view.encode(depth_m)[3] == 0)
    assert columns.mean() == pytest.approx((overview.WIDTH - 1) / 2, abs=3)
    assert rows.mean() == pytest.approx((overview.HEIGHT - 1) / 2 - view.focal_px * 0.7 / 3, abs=3)
    points_m = view.cells(depth_m)[1]
    gaps_m = np.linalg.norm(points_m[points_m[:, 2] > 0] - centre_m, axis=1)
    assert len(gaps_m) > 2
    np.testing.assert_allclose(gaps_m, 0.3, atol=0.015)


def test_a_vote_goes_there_and_back():
    view, random = Overview.of(WIDE, np.array([-0.6, 0.8, 0])), np.random.default_rng(0)
    points_m, targets_m = random.uniform((-1, -1, 1), (1, 1, 4), (2, 20, 3))
    np.testing.assert_allclose(view.targets_m(points_m, view.offsets_m(points_m, targets_m)), targets_m, atol=1e-9)


def test_the_aim_leaves_the_trunk_for_what_is_in_view():
    trunk_m = np.array([(x, y, 1.0) for x in (-0.1, 0.1) for y in (-0.2, 0.3)])
    shins_m = np.array([(x, y, 1.0) for x in (-0.1, 0.1) for y in (0.7, 1.1)])
    joints_m, lower_m = np.vstack([trunk_m, shins_m]), np.array([0, 0.9, 0])
    np.testing.assert_allclose(aim_point(trunk_m, joints_m, CAMERA), (0, 0.05, 1))
    np.testing.assert_allclose(aim_point(trunk_m - lower_m, joints_m - lower_m, CAMERA), (0, 0, 1), atol=1e-9)


def test_pooling_reads_the_depth_and_side_of_a_thin_limb():
    depth_m = np.full((240, 320), 6, np.float32)
    depth_m[:, 161:166] = 2.3
    crop = Crop.aimed_at(np.array([0, 0, 2.6]), UP)
    mask = (crop.sample(depth_m, CAMERA, 1, outside=9) < 3).astype(np.float32)
    near, far = pool_surface(np.array([(0, 0), (0.8, 0)], np.float32), mask, crop.encode(depth_m, CAMERA))
    area, depth, across, down = near[4:]
    assert 0.1 < area < 0.4
    assert depth * 0.15 == pytest.approx(-0.3, abs=0.02)
    assert across * 0.075 == pytest.approx(0.03, abs=0.015)
    assert down == pytest.approx(0, abs=1e-3)
    np.testing.assert_allclose(far, 0, atol=1e-6)
