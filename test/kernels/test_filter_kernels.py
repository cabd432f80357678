import numpy as np
import pytest
from scipy.ndimage import map_coordinates

from bodytrack_ros import kernels
from bodytrack_ros.sensing.camera import Camera

RANDOM = np.random.default_rng(0)
POINTS = RANDOM.uniform((-0.5, -0.5, 1.5, 0.03), (0.5, 0.5, 2.5, 0.12), (3, 6, 4))
DISCS = RANDOM.uniform((-5, -5, 1), (45, 35, 6), (3, 6, 3)).astype(np.float32)
ENDS = np.array([[0, 1], [1, 2], [3, 4], [5, 0]], np.int32)
ORIGIN, CELL, SHAPE = np.array([-0.4, -0.3, 1.6]), 0.05, (15, 13, 17)
VOXELS = ORIGIN + CELL * np.moveaxis(np.indices(SHAPE), 0, -1)[..., ::-1]


def unit(vectors):
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def test_distances():
    points = POINTS[..., :3].reshape(-1, 3).astype(np.float32)
    expected = np.minimum(np.linalg.norm(VOXELS[..., None, :] - points, axis=-1).min(axis=-1), 0.22)
    assert kernels.voxel_distances(points, ORIGIN, CELL, SHAPE, 0.22) == pytest.approx(expected, abs=1e-5)


def test_cap_unseen():
    camera, depth = Camera(20, 16, 57.3, 57.3, 9.4, 7.7), np.full((16, 20), 2.02, np.float32)
    depth[:, :5] = 0
    grid = np.ones(SHAPE, np.float32)
    kernels.cap_unseen(grid, ORIGIN, CELL, depth, camera.matrix, 0.25)
    u, v = np.moveaxis(np.rint(camera.project(VOXELS)), -1, 0)
    unseen = (u < 0) | (u > 19) | (v < 0) | (v > 15) | ((u >= 5) & (VOXELS[..., 2] > 2.02))
    assert np.array_equal(grid, np.where(unseen, 0.25, 1))


def test_mesh_sums():
    random = np.random.default_rng(1)
    grid, mesh = random.random(SHAPE, np.float32), random.random((3, kernels.MESH_POINTS), np.float32)
    start, end = POINTS[:, ENDS[:, 0], None], POINTS[:, ENDS[:, 1], None]
    aside = unit(np.cross((end - start)[..., :3], start[..., :3]))
    front = unit(np.cross((end - start)[..., :3], aside))
    assert ((front * start[..., :3]).sum(axis=-1) < 0).all()
    spheres = start + mesh[0, :, None] * (end - start)
    places = spheres[..., :3] + spheres[..., 3:] * (mesh[1, :, None] * aside + mesh[2, :, None] * front)
    expected = map_coordinates(grid, np.moveaxis((places - ORIGIN) / CELL, -1, 0)[::-1], order=1, mode="nearest")
    assert kernels.mesh_sums(grid, ORIGIN, CELL, POINTS, ENDS, mesh) == pytest.approx(expected.sum(axis=1), abs=0.02)


def test_project():
    camera, shift_m = Camera(40, 30, 50, 50, 20, 15), np.array([0.1, 0.0, 0.2])
    discs = kernels.project_discs(POINTS, camera.matrix @ np.c_[np.eye(3), shift_m], 50)
    assert discs[..., :2] == pytest.approx(camera.project(POINTS[..., :3] + shift_m), abs=1e-4)
    assert discs[..., 2] == pytest.approx(50 * POINTS[..., 3] / (POINTS[..., 2] + 0.2))


def test_mean_at():
    random = np.random.default_rng(2)
    image, capsule = random.random((30, 40), np.float32), random.integers(0, 4, 50, np.int32)
    places = random.uniform((0, -1), (1, 1), (50, 2)).astype(np.float32)
    start, end = DISCS[:, ENDS[capsule, 0]], DISCS[:, ENDS[capsule, 1]]
    discs = start + places[:, :1] * (end - start)
    pixels = discs[..., :2] + places[:, 1:] * discs[..., 2:] * unit((end - start)[..., 1::-1]) * (1, -1)
    expected = map_coordinates(image, np.moveaxis(pixels, -1, 0)[::-1], order=1, mode="nearest").mean(axis=1)
    assert kernels.mean_at(image, DISCS, ENDS, capsule, places) == pytest.approx(expected, abs=1e-3)


def test_gaps():
    pixels = np.random.default_rng(3).uniform(0, 40, (37, 2)).astype(np.float32)
    start, axis = DISCS[:, ENDS[:, 0], None], (DISCS[:, ENDS[:, 1]] - DISCS[:, ENDS[:, 0]])[:, :, None]
    along = ((pixels - start[..., :2]) * axis[..., :2]).sum(axis=-1) / (axis[..., :2] ** 2).sum(axis=-1)
    discs = start + along.clip(0, 1)[..., None] * axis
    expected = (np.linalg.norm(pixels - discs[..., :2], axis=-1) - discs[..., 2]).min(axis=1)
    assert kernels.pixel_gaps(pixels.T.copy(), DISCS, ENDS) == pytest.approx(expected, abs=1e-3)
