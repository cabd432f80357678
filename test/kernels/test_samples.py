"""The kernels that pick points from a depth image, and planes, against plain numpy."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from bodytrack_ros.kernels import lens, planes, samples
from bodytrack_ros.sensing.camera import Camera

CAMERA = Camera(64, 48, 60, 66, 31, 25)
COLUMNS, ROWS = np.meshgrid(np.arange(64), np.arange(48))


def region(*points, margin=0.2, cell=0.08):
    return samples.Region(np.array(points, float), CAMERA.matrix, 48, 64, margin, cell)


def test_a_region_gives_the_points_in_its_box_that_are_neither_floor_nor_foreign(random):
    depth, floor = random.uniform(1.5, 3.5, (48, 64)).astype(np.float32), random.random((48, 64)) < 0.2
    foreign = depth + random.choice([0.01, 0.5], depth.shape).astype(np.float32)
    box = region((-0.2, -0.3, 2.3), (0.3, 0.4, 2.6))
    assert (box.rows.step, box.rows.start % 2, box.columns.start % 2) == (2, 0, 0)
    v, u = ROWS[box.rows, box.columns], COLUMNS[box.rows, box.columns]
    assert box.shape == v.shape
    grid = CAMERA.back_project(u, v, depth[v, u])
    kept = ((grid > (-0.4, -0.5, 1.9)) & (grid < (0.5, 0.6, 2.8))).all(axis=2) & ~floor[v, u]
    kept &= (foreign - depth)[v, u] > 0.03
    assert kept.sum() > 20
    found = box.points(depth, floor.view(np.uint8), foreign, 0.03)
    for actual, expected in zip(found, (grid[kept], np.flatnonzero(kept), (64 * v + u)[kept])):
        np.testing.assert_allclose(actual, expected, atol=1e-6)


@pytest.mark.parametrize("point", [(9, 0, 2), (0, -9, 2), (0, 0, -2)])
def test_a_region_out_of_view_has_no_points(point):
    depth = np.full((48, 64), 2, np.float32)
    assert len(region(point).points(depth, np.zeros((48, 64), np.uint8), 0 * depth, 0.03)[0]) == 0


def test_regions_touch_within_their_margins():
    assert region((0, 0, 2)).touches(region((0.39, 0, 2)))
    assert not region((0, 0, 2)).touches(region((0.41, 0, 2)))
    assert not region((0, 0, 3)).touches(region((0, 0, 2)))


def in_box(box):
    inside = np.zeros((48, 64), bool)
    rows, columns = (
        slice(span.start, span.start + count * span.step) for span, count in zip((box.rows, box.columns), box.shape)
    )
    inside[rows, columns] = True
    return inside


@pytest.mark.parametrize("point", [(0.3, 0.4, 2.6), (9, 0, 2.6), (1.3, 0.9, 2.6)])
def test_the_room_takes_what_is_beside_or_behind_a_region(random, point):
    depth, room = (random.uniform(1.5, 3.5, (2, 48, 64)) * (random.random((2, 48, 64)) < 0.8)).astype(np.float32)
    box = region(point)
    expected = np.where(depth > 2.8 * in_box(box), depth, room)
    box.remember_room(depth, room)
    np.testing.assert_array_equal(room, expected)


def test_the_room_is_carried_to_a_moved_camera(random):
    depth, old = random.uniform(2.5, 2.7, (2, 48, 64)).astype(np.float32)
    box, motion = region((-1.2, -0.3, 2.3), (0.3, 0.4, 2.6)), np.eye(4)
    motion[:3] = np.c_[Rotation.from_rotvec((0.02, -0.1, 0.03)).as_matrix(), (-0.1, 0.02, -0.05)]
    then = CAMERA.back_project(COLUMNS, ROWS, depth) @ motion[:3, :3].T + motion[:3, 3]
    u, v = np.rint(CAMERA.project(then)).astype(int).transpose(2, 0, 1)
    behind = old[v.clip(0, 47), u.clip(0, 63)] - then[..., 2]
    expected = (depth + behind * (behind > 0.03)) * (behind > -0.03) * (in_box(box) & CAMERA.sees(then))
    assert 100 < np.count_nonzero(expected) < 0.9 * in_box(box).sum()
    np.testing.assert_allclose(box.carry_room(depth, old, motion, 0.03), expected, atol=1e-5)


def test_readings(random):
    depth, points = random.uniform(1, 4, (48, 64)).astype(np.float32), random.uniform((-2, -2, -1), (2, 2, 4), (300, 3))
    u, v = np.rint(CAMERA.project(points).clip(0, (63, 47))).astype(int).T
    assert 30 < CAMERA.sees(points).sum() < 270
    np.testing.assert_array_equal(lens.readings(depth, points, CAMERA.lens), depth[v, u] * CAMERA.sees(points))


def test_like_neighbours(random):
    image, indices = random.uniform(1, 4, (48, 64)).astype(np.float32), random.choice(48 * 64, 300)
    values, padded = random.uniform(1, 4, 300).astype(np.float32), np.pad(image, 6, constant_values=np.inf)
    windows = np.array([padded[v : v + 13 : 3, u : u + 13 : 3] for v, u in zip(*divmod(indices, 64))])
    expected = (np.abs(windows - values[:, None, None]) < 0.05).any(axis=(1, 2))
    np.testing.assert_array_equal(samples.like_neighbours(image, indices, values, 3, 0.05), expected)


def test_depth_sums(random):
    points = random.uniform(1, 4, (50, 3)).astype(np.float32)
    z = points[:, 2]
    assert samples.depth_sums(points) == pytest.approx((z.sum(), z @ z, z.max()))


def test_coverage(random):
    points, ends = (
        np.array([[0, 0, 2, 0.1], [0, 0.48, 2, 0.1], [0.98, 0, 2, 0.3]]),
        np.array([[0, 1], [0, 2]], np.int32),
    )
    capsule, gap = random.integers(0, 2, 101, np.int32), random.normal(0, 0.03, 101).astype(np.float32)
    share, count, median = samples.coverage(capsule, gap, points, ends, 0.04, 0.001)
    counts = np.bincount(capsule[np.abs(gap) < 0.04])
    np.testing.assert_allclose(share, 0.001 * counts / (0.5 * 0.2, 1.0 * 0.4))
    assert (count, median) == (counts.sum(), np.median(np.abs(gap)))


def test_the_grids_plane_is_the_least_squares_fit_to_its_marked_points(random):
    level_from_camera = Rotation.from_rotvec([0.1, 0, 0.2]).as_matrix()
    rays = CAMERA.back_project(COLUMNS, ROWS, np.ones(1)) @ level_from_camera.T
    marked = rays[..., 1] > 0.15
    depth = (marked * (1.2 / rays[..., 1].clip(0.1) + random.normal(0, 0.02, marked.shape))).astype(np.float32)
    grid = planes.Grid(depth, CAMERA.matrix, level_from_camera, 2, 0.5)
    grid.choose_marked(marked.view(np.uint8))
    x, y, z = (rays * depth[..., None])[1::2, 1::2][marked[1::2, 1::2]].T
    a, b, c = np.linalg.lstsq(np.c_[x, z, np.ones_like(x)], y, rcond=None)[0]
    np.testing.assert_allclose(grid.fit(0.03), np.array([a, -1, b, c]) / np.sqrt(a * a + 1 + b * b), atol=1e-5)
    assert grid.fit(0.9) is None
    np.testing.assert_allclose(grid.best_patch(0.15, 4, 48, 0.035, 0.1), (0, -1, 0, 1.2), atol=0.05)
    assert grid.choose_near((0, -1, 0, 1.2), 0.035, 1) == 0
    assert grid.choose_near((0, -1, 0, 0.5), 0.035, 1) > 10


def test_mark_under(random):
    depth, plane = random.choice(np.float32([0, 1, 2.5, 4]), (48, 64)), np.array([0.1, -0.95, -0.3, 1.1])
    expected = (CAMERA.back_project(COLUMNS, ROWS, depth) @ plane[:3] + plane[3] < 0.0353) & (depth > 0)
    np.testing.assert_array_equal(planes.mark_under(depth, CAMERA.matrix, plane, 0.0353), expected)
