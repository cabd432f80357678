"""The core's compiled kernels against plain numpy. Their derivatives are checked in test/cues."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import ndimage

from bodytrack_ros.kernels import capsules, cholesky, depth_image, free_space, ground, kinematics, surface, terms
from bodytrack_ros.kernels.records import of_body
from bodytrack_ros.sensing.cluster import samples_of
from bodytrack_ros.sensing.frames import CONTOUR_POINT, MATCH_POINT, float_fields


def positive_definite(random, size):
    root = random.normal(size=(size, size))
    return root @ root.T + np.eye(size)


@pytest.mark.parametrize("step", [1, 2, 3, 5])
@pytest.mark.parametrize("in_mm", [True, False])
def test_clean(random, step, in_mm):
    millimetres = random.choice([0, 200, 1500, 1517, 1543, 2201, 3900, 9000], (23, 37)).astype(np.uint16)
    millimetres[10:15, 10:15], millimetres[12, 12] = 3900, 700
    depth = np.where((millimetres >= 300) & (millimetres <= 8000), millimetres / 1000, np.nan)
    blocks = np.ma.masked_invalid(sliding_window_view(depth, (step, step))[::step, ::step])
    near = np.ma.masked_where((blocks - blocks.min(axis=(2, 3), keepdims=True)).filled(1) >= 0.06, blocks)
    depth = near.mean(axis=(2, 3)).filled(np.nan)
    windows = sliding_window_view(np.pad(depth, 1, mode="edge"), (3, 3)).reshape(*depth.shape, 9)
    neighbours = (np.abs(windows - depth[..., None]) < 0.06).sum(axis=2) - 1
    flying = (np.ma.masked_invalid(windows).std(axis=2).filled(0) > 0.1) & (neighbours < 3)
    assert flying[:, 1:-1].any()
    depth[:, 1:-1][flying[:, 1:-1]] = np.nan

    pixels = millimetres if in_mm else np.where(millimetres > 0, millimetres / 1000, np.nan).astype(np.float32)
    cleaned = depth_image.clean(pixels, 0.3, 8.0, 0.1, 0.06, step)
    np.testing.assert_allclose(cleaned, np.nan_to_num(depth), atol=1e-5)


@pytest.mark.parametrize("kind", [np.uint16, np.float32])
@pytest.mark.parametrize("levels", [3, 500])
def test_median_bend(random, kind, levels):
    image, indices = random.integers(0, levels, (30, 20)).astype(kind), random.choice(600, 200)
    inner = indices[(indices >= 40) & (indices < 560)]
    above, here, below = readings = image.ravel()[np.add.outer([-40, 0, 40], inner)].astype(float)
    bends = np.sort(np.abs(above + below - 2 * here)[readings.all(axis=0)])
    assert depth_image.median_bend(image, indices, 2) == bends[len(bends) // 2]
    assert depth_image.median_bend(image, indices[:9], 2) == 0


def test_smooth_surfaces(random):
    depth = random.choice([0, 2.0, 2.03, 2.07, 3.0], (9, 21)).astype(np.float32)
    windows = sliding_window_view(np.pad(depth, 2), (5, 5))
    members = (np.abs(windows - depth[..., None, None]) < 0.05) & (windows > 0)
    expected = (windows * members).sum(axis=(2, 3)) / np.maximum(members.sum(axis=(2, 3)), 1)
    np.testing.assert_allclose(depth_image.smooth_surfaces(depth, depth, 2, 0.05), expected, atol=1e-5)


def test_nearest_and_its_cost_on_the_side_that_faces_the_camera(random):
    points = np.array([[[-0.2, 0, 2, 0.1], [0.2, 0, 2, 0.04], [0, 0.5, 2, 0.05], [0.1, 0.9, 2, 0.08]]])
    ends = np.array([[0, 1], [2, 3]], np.int32)
    measured = random.uniform((-0.3, -0.1, 1.7), (0.3, 0.9, 1.85), (150, 3))
    spheres = np.linspace(points[0, ends[:, 0]], points[0, ends[:, 1]], 2001, axis=1)
    gaps = (np.linalg.norm(measured[:, None, None] - spheres[..., :3], axis=3) - spheres[..., 3]).min(axis=2)

    rays = samples_of(measured, 0.5)
    capsule, along, distance = surface.nearest(rays, points, ends)
    np.testing.assert_array_equal(capsule[0], gaps.argmin(axis=1))
    np.testing.assert_allclose(distance[0], gaps.min(axis=1), atol=1e-4)
    cost = surface.accumulate(rays, points, ends, capsule, along, 0.02, None)
    assert cost[0] == pytest.approx(0.5 * np.log1p((gaps.min(axis=1) / 0.02) ** 2).sum(), rel=1e-4)


@pytest.mark.parametrize("reach", [0.05, 0.3])
def test_a_reach_changes_no_distance_within_it(random, reach):
    points = random.uniform((-1, -1, 2, 0.03), (1, 1, 3, 0.15), (1, 12, 4))
    ends = np.arange(12, dtype=np.int32).reshape(6, 2)
    measured = random.uniform((-1.5, -1.5, 1.5), (1.5, 1.5, 3.5), (3000, 3))
    rays = samples_of(measured[np.argsort(measured[:, 1])])
    alone = np.array([surface.nearest(rays, points, ends[[capsule]])[2][0] for capsule in range(6)])
    expected = alone.min(axis=0)
    near, distance = np.abs(expected) < 0.9 * reach, surface.nearest(rays, points, ends, reach)[2][0]
    assert 20 < near.sum() < 2000
    np.testing.assert_allclose(distance[near], expected[near], atol=1e-5)
    np.testing.assert_allclose(distance[expected > reach], reach)


def test_a_barred_capsule_counts_as_further_by_the_toll(random):
    points = random.uniform((-0.2, -0.2, 2, 0.03), (0.2, 0.2, 2.2, 0.06), (1, 8, 4))
    ends, measured = (
        np.arange(8, dtype=np.int32).reshape(4, 2),
        random.uniform((-0.3, -0.3, 1.8), (0.3, 0.3, 1.9), (150, 3)),
    )
    barred = random.integers(0, 16, 150).astype(np.uint32)
    alone = np.array([surface.nearest(samples_of(measured), points, ends[[capsule]])[2][0] for capsule in range(4)])
    expected = np.hypot(alone, 0.1 * (barred >> np.arange(4)[:, None] & 1))
    assert (expected.argmin(axis=0) != alone.argmin(axis=0)).sum() > 10

    rays = samples_of(measured, 0.5, barred)
    capsule, along, distance = surface.nearest(rays, points, ends, toll=0.1)
    np.testing.assert_allclose(distance[0], expected.min(axis=0), atol=1e-5)
    cost = surface.accumulate(rays, points, ends, capsule, along, 0.02, None, 0.1)
    assert cost[0] == pytest.approx(0.5 * np.log1p((expected.min(axis=0) / 0.02) ** 2).sum(), rel=1e-4)


def test_a_point_on_the_far_side_is_measured_from_the_rim():
    points, ends = np.array([[[0, -1, 2, 0.1], [0, 1, 2, 0.1]]]), np.array([[0, 1]], np.int32)
    distance = surface.nearest(samples_of(np.array([[0, 0, 2.1], [0, 0, 1.95]])), points, ends)[2]
    np.testing.assert_allclose(distance[0], [np.hypot(0.1, 0.1), -0.05], atol=1e-4)


def test_chain_blocks(random):
    jacobian = random.normal(size=(2, 3, 4, 11)) * (random.random((2, 3, 1, 11)) < 0.5)
    ends = np.array([[0, 1], [2, 1]], np.int32)
    blocks = np.array([[np.vstack([positive_definite(random, 8), random.normal(size=8)]) for _ in ends]] * 2)
    hessian, gradient = np.zeros((2, 11, 11)), np.zeros((2, 11))
    kinematics.chain_blocks(jacobian, ends, blocks, hessian, gradient)
    rows = jacobian[:, ends].reshape(2, 2, 8, 11)
    np.testing.assert_allclose(hessian, np.einsum("ncia,ncij,ncjb->nab", rows, blocks[:, :, :8], rows), atol=1e-10)
    np.testing.assert_allclose(gradient, np.einsum("ncia,nci->na", rows, blocks[:, :, 8]), atol=1e-10)


def test_largest_shift(random):
    jacobian, change, which = random.normal(size=(7, 4, 11)), random.normal(size=11), np.array([5, 0, 2])
    assert kinematics.largest_shift(jacobian, which, change) == pytest.approx(np.abs(jacobian[which] @ change).max())


def test_borders_are_distances_and_pinholes_are_mended():
    depth = np.full((40, 50), 4, np.float32)
    depth[10:30, 15:27] = 2
    inside, depth[20, 20] = depth == 2, 0
    expected = np.where(
        inside, 0.5 - ndimage.distance_transform_edt(inside), ndimage.distance_transform_edt(~inside) - 0.5
    )
    outside = free_space.borders(depth, np.ones((20, 25), np.uint8), 0.5, 1.9, 2.2)
    np.testing.assert_allclose(outside, expected, rtol=0.05, atol=0.05)


def test_collide_charges_the_overlap_of_crossed_capsules():
    points = np.array([[[-1, 0, 0, 0.1], [1, 0, 0, 0.1], [0.3, -1, 0.15, 0.1], [0.3, 1, 0.15, 0.1]]])
    pairs = np.array([[0, 1, 2, 3]], np.int32)
    assert capsules.collide(points, pairs, 1.0, 100.0, None, None, None)[0] == pytest.approx(50 * 0.05**2)
    assert capsules.collide(points, pairs, 0.7, 100.0, None, None, None)[0] == 0


def test_the_outline_leaves_out_what_another_capsule_hides():
    points = np.array([[0, -1, 3, 0.1], [0, 1, 3, 0.1], [-1, 0, 2, 0.1], [1, 0, 2, 0.1]])
    places = np.zeros(3, np.int32), np.array([0.1, 0.5, 0.9]), np.ones(3)
    ends, last, trust = np.array([[0, 1], [2, 3]], np.int32), points + np.array([0, 0, 1, 0]), np.array([0.7, 0.2])
    shown = np.frombuffer(capsules.outline(points, last, ends, *places, 0.02, 9, trust), CONTOUR_POINT)
    assert shown[["body", "segment"]].tolist() == [(9, 0)] * 2
    np.testing.assert_allclose(shown["along"], [0.1, 0.9])
    np.testing.assert_allclose(np.abs(float_fields(shown)), [[0.1, 0.8, 3, 1, 0, 0, 0.1, 0.8, 4, 0.1, 0.7]] * 2)


def test_the_outline_has_the_tips_of_a_capsule():
    points, ends = np.array([[0, 0, 3, 0.1], [1, 0, 3, 0.05]]), np.array([[0, 1]], np.int32)
    places = np.zeros(2, np.int32), np.array([0.0, 1.0]), np.zeros(2)
    tips = float_fields(
        np.frombuffer(capsules.outline(points, points, ends, *places, 0.02, 9, np.ones(1)), CONTOUR_POINT)
    )
    outward = np.array([[-1, 0, 0], np.array([3, 0, -1]) / np.sqrt(10)])
    np.testing.assert_allclose(tips[:, :6], np.c_[points[:, :3] + points[:, 3:] * outward, outward], atol=1e-6)


def test_ground(random):
    points, ends = random.uniform(0, 1, (40, 5, 4)) * (1, 1, 1, 0.1), np.array([[0, 1], [1, 2], [4, 3]], np.int32)
    heights = (points @ (0.6, 0, 0.8, -1) - 0.3)[:, ends.ravel()]
    sunk, afloat = heights.clip(max=0), heights.min(axis=1).clip(min=0)
    assert sunk.any() and afloat.any()
    expected = 2 * np.log1p((sunk / 0.04) ** 2).sum(axis=1) + 3 * np.log1p((afloat / 0.04) ** 2)
    np.testing.assert_allclose(
        ground.accumulate(np.array([0.6, 0, 0.8, -0.3]), points, ends, 0.04, 2, 3, None), expected
    )


@pytest.mark.parametrize("kind", [CONTOUR_POINT, MATCH_POINT])
def test_of_body(random, kind):
    points = np.zeros(20, kind)
    points["x"], points["body"] = random.random(20), random.integers(1, 4, 20)
    for body in (2, 7):
        assert of_body(points, body) == points[points["body"] == body].tobytes()


def test_gaussians(random):
    vectors, means = random.normal(size=(6, 7)), random.normal(size=(3, 4))
    information, offsets = np.array([positive_definite(random, 4) for _ in means]), np.array([0, 1.0, 2.0])
    errors = vectors[:, None, 2:6] - means
    expected = (np.einsum("nci,cij,ncj->nc", errors, information, errors) / 2 + offsets).min(axis=1)
    np.testing.assert_allclose(terms.gaussians(vectors, 2, means, information, offsets, 0.5, None, None), expected / 2)


def test_a_newton_step_holds_a_parameter_at_its_bound(random):
    hessian, gradient, wide = positive_definite(random, 9), np.abs(random.normal(size=9)), np.full(9, 100.0)
    lower = np.r_[0, -wide[1:]]
    moved = cholesky.bounded_steps(np.zeros((1, 9)), hessian[None], gradient[None], np.ones(9), wide, lower, wide)
    np.testing.assert_allclose(
        moved[0], np.r_[0, -np.linalg.solve(hessian[1:, 1:] + np.eye(8), gradient[1:])], atol=1e-9
    )


def test_solve(random):
    matrix, vector = positive_definite(random, 9), random.normal(size=9)
    np.testing.assert_allclose(cholesky.solve(matrix, vector), np.linalg.solve(matrix, vector))


def test_marginals(random):
    information, jacobian = positive_definite(random, 9), random.normal(size=(5, 4, 9))
    covariance = np.linalg.inv(information + np.eye(9))
    of_last, of_points = cholesky.marginals(information, np.ones(9), 6, jacobian)
    np.testing.assert_allclose(of_last, np.linalg.inv(covariance[6:, 6:]))
    np.testing.assert_allclose(of_points, jacobian[:, :3] @ covariance @ jacobian[:, :3].transpose(0, 2, 1))
