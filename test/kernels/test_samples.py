"""The kernels that pick points from a depth image, and planes, against plain numpy."""

import numpy as np
import pytest
from scipy.linalg import block_diag
from scipy.spatial.transform import Rotation

from bodytrack_ros import kernels
from bodytrack_ros.sensing.camera import Camera

CAMERA = Camera(64, 48, 60, 66, 31, 25)
COLUMNS, ROWS = np.meshgrid(np.arange(64), np.arange(48))


def region(*points, margin=0.2, cell=0.08):
    return kernels.Region(np.array(points, float), CAMERA.matrix, 48, 64, margin, cell)


def test_a_region_gives_the_points_in_its_box_that_are_neither_floor_nor_clutter(random):
    depth, floor = random.uniform(1.5, 3.5, (48, 64)).astype(np.float32), random.random((48, 64)) < 0.2
    clutter = depth + random.choice([0.01, 0.5], depth.shape).astype(np.float32)
    box = region((-0.2, -0.3, 2.3), (0.3, 0.4, 2.6))
    assert (box.rows.step, box.rows.start % 2, box.columns.start % 2) == (2, 0, 0)
    v, u = ROWS[box.rows, box.columns], COLUMNS[box.rows, box.columns]
    assert box.shape == v.shape
    grid = CAMERA.back_project(u, v, depth[v, u])
    kept = ((grid > (-0.4, -0.5, 1.9)) & (grid < (0.5, 0.6, 2.8))).all(axis=2) & ~floor[v, u]
    kept &= (clutter - depth)[v, u] > 0.03
    assert kept.sum() > 20
    found = box.points(depth, floor.view(np.uint8), clutter, 0.03)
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


def in_box(box, band=0):
    inside = np.zeros((48, 64), bool)
    rows, columns = (
        slice(max(span.start - band * span.step, 0), span.start + (count + band) * span.step)
        for span, count in zip((box.rows, box.columns), box.shape)
    )
    inside[rows, columns] = True
    return inside


@pytest.mark.parametrize("point", [(0.3, 0.4, 2.6), (9, 0, 2.6), (1.3, 0.9, 2.6)])
def test_the_room_takes_what_is_beside_or_behind_a_region(random, point):
    depth, room = (random.uniform(1.5, 3.5, (2, 48, 64)) * (random.random((2, 48, 64)) < 0.8)).astype(np.float32)
    box = region(point)
    expected = np.where((depth > 2.8 * in_box(box)) & in_box(box, 3), depth, room)
    box.note_clutter(depth, room, 3)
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
    np.testing.assert_allclose(box.carry_clutter(depth, old, motion, 0.03), expected, atol=1e-5)


def test_readings(random):
    depth, points = random.uniform(1, 4, (48, 64)).astype(np.float32), random.uniform((-2, -2, -1), (2, 2, 4), (300, 3))
    u, v = np.rint(CAMERA.project(points).clip(0, (63, 47))).astype(int).T
    assert 30 < CAMERA.sees(points).sum() < 270
    np.testing.assert_array_equal(kernels.readings(depth, points, CAMERA.lens), depth[v, u] * CAMERA.sees(points))


def test_spread_clutter(random):
    image, indices = random.uniform(1, 4, (48, 64)).astype(np.float32), random.permutation(48 * 64)[:300]
    points, distances = random.uniform(1, 4, (300, 3)).astype(np.float32), random.random(300, np.float32)
    padded, off = np.pad(image, 6, constant_values=np.inf), (distances > 0.2) & (distances < 0.7)
    windows = np.array([padded[v : v + 13 : 3, u : u + 13 : 3] for v, u in zip(*divmod(indices, 64))])
    joins = off & (np.abs(windows - points[:, 2, None, None]) < 0.05).any(axis=(1, 2))
    expected, near = image.copy(), np.count_nonzero((distances < 0.7) & ~joins)
    expected.put(indices[joins], points[joins, 2])
    others, count = kernels.spread_clutter(image, indices, points, distances, 0.2, 0.7, 3, 0.05)
    assert (others.tolist(), count) == (np.flatnonzero(off & ~joins).tolist(), near)
    np.testing.assert_array_equal(image, expected)
    np.testing.assert_array_equal(np.isinf(distances), joins)


def test_lasting_bars(random):
    barred, depth = random.integers(0, 8, (48, 64), np.uint32), random.uniform(2, 2.1, (48, 64)).astype(np.float32)
    pixels, points = random.choice(48 * 64, 100), random.uniform(2, 2.1, (100, 3)).astype(np.float32)
    then, ends = np.zeros((4, 4)), np.int32([[0, 1], [1, 2], [2, 3]])
    body = then + np.array([[0.01], [0.03], [0.02], [0.05]])
    expected = (barred.take(pixels) & 0b011) * (np.abs(depth.take(pixels) - points[:, 2]) < 0.02)
    np.testing.assert_array_equal(
        kernels.lasting_bars(barred, depth, pixels, points, 0.02, body, then, ends, 0.04), expected
    )


def test_count_on_plane(random):
    plane, centre, offsets = np.array([0, -1.0, 0, 0.6]), np.array([0, 0, 2.5]), random.uniform(-1, 1, (80, 3))
    depth = (0.6 * 66 / (ROWS - 25).clip(0.1) * random.choice([1, 1.2], ROWS.shape)).astype(np.float32)
    probes = (centre + offsets) * (1, 0, 1) + (0, 0.6, 0)
    expected = np.count_nonzero(0.6 * np.abs(kernels.readings(depth, probes, CAMERA.lens) / probes[:, 2] - 1) < 0.03)
    assert 10 < kernels.count_on_plane(depth, CAMERA.lens, plane, centre, offsets, 0.03) == expected < 70


def test_depth_sums(random):
    points = random.uniform(1, 4, (50, 3)).astype(np.float32)
    z = points[:, 2]
    assert kernels.depth_sums(points) == pytest.approx((z.sum(), z @ z, z.max()))


def test_the_grids_plane_is_the_least_squares_fit_to_its_chosen_points(random):
    level_from_camera = Rotation.from_rotvec([0.1, 0, 0.2]).as_matrix()
    rays = CAMERA.back_project(COLUMNS, ROWS, np.ones(1)) @ level_from_camera.T
    marked = rays[..., 1] > 0.15
    depth = (marked * (1.2 / rays[..., 1].clip(0.1) + random.normal(0, 0.02, marked.shape))).astype(np.float32)
    grid = kernels.PlaneGrid(depth, CAMERA.matrix, block_diag(level_from_camera, 1), 2, 0.5)
    grid.choose_near((0, -1, 0, 1.2), 0.3, 1)
    points, on = (rays * depth[..., None])[1::2, 1::2], marked[1::2, 1::2]
    steps = points[:-1] - points[1:]
    is_flat = np.pad(on[:-1] & on[1:] & (-steps[..., 1] < 0.5 * np.linalg.norm(steps, axis=2)), ((1, 1), (0, 0)))
    x, y, z = points[is_flat[:-1] | is_flat[1:]].T
    a, b, c = np.linalg.lstsq(np.c_[x, z, np.ones_like(x)], y, rcond=None)[0]
    np.testing.assert_allclose(grid.fit(0.03), np.array([a, -1, b, c]) / np.sqrt(a * a + 1 + b * b), atol=1e-5)
    assert grid.fit(0.9) is None
    np.testing.assert_allclose(grid.best_patch(0.15, 4, 48, 0.035, 0.1), (0, -1, 0, 1.2), atol=0.05)
    assert grid.choose_near((0, -1, 0, 1.2), 0.035, 1) == 0
    assert grid.choose_near((0, -1, 0, 0.5), 0.035, 1) > 10


def test_mark_under(random):
    depth, plane = random.choice(np.float32([0, 1, 2.5, 4]), (48, 64)), np.array([0.1, -0.95, -0.3, 1.1])
    expected = (CAMERA.back_project(COLUMNS, ROWS, depth) @ plane[:3] + plane[3] < 0.0353) & (depth > 0)
    np.testing.assert_array_equal(kernels.mark_under(depth, CAMERA.matrix, plane, 0.0353), expected)
