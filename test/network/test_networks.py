"""The shipped weights, on a figure of spheres that is unlike the meshes they were trained on."""

import gzip
import os
import subprocess
import sys
from unittest.mock import patch

import numpy as np
import pytest

from bodytrack_ros.errors import InputError
from bodytrack_ros.network import runtime
from bodytrack_ros.network.detector import DetectionNetwork
from bodytrack_ros.network.keypoints import KEYPOINTS, PARTS, TRUNK, KeypointNetwork
from bodytrack_ros.network.runtime import WEIGHTS
from bodytrack_ros.sensing.camera import Camera

CAMERA = Camera(320, 240, 260.0, 260.0, 159.5, 119.5)
UP = np.array([0.0, -1.0, 0.0])
# Facing the camera, so the person's left is the image's right. The left arm is raised.
FIGURE_M = np.array(
    [
        *[(0.18, -0.42, 0), (0.43, -0.42, -0.05), (0.48, -0.66, -0.1)],
        *[(0.1, 0.07, 0), (0.12, 0.5, -0.03), (0.13, 0.92, 0.02)],
        *[(-0.18, -0.42, 0), (-0.27, -0.16, 0), (-0.31, 0.07, -0.08)],
        *[(-0.1, 0.07, 0), (-0.12, 0.5, -0.03), (-0.13, 0.92, 0.02)],
        *[(0, -0.66, -0.02), (0, -0.63, -0.12), (0.49, -0.75, -0.11), (-0.32, 0.16, -0.1)],
        *[(0.15, 0.97, -0.13), (-0.15, 0.97, -0.13)],
    ]
)
LIMBS = [(0, 1, 0.055, 0.042), (1, 2, 0.042, 0.028), (3, 4, 0.09, 0.058), (4, 5, 0.058, 0.04)]


def figure(place_m):
    """Spheres (centre, radius) along the bones."""
    points = FIGURE_M + place_m
    bones = [(points[a + side], points[b + side], r0, r1) for a, b, r0, r1 in LIMBS for side in (0, 6)]
    bones += [(points[a], points[b], 0.035, 0.03) for a, b in ((2, 14), (8, 15), (5, 16), (11, 17))]
    for x in (-0.06, 0, 0.06):
        bones.append((np.add(place_m, (x, -0.36, -0.01)), np.add(place_m, (x, 0.02, -0.01)), 0.11, 0.11))
    neck = np.add(place_m, (0, -0.46, 0))
    bones += [(points[0], neck, 0.055, 0.06), (points[6], neck, 0.055, 0.06), (neck, points[12], 0.055, 0.055)]
    bones.append((points[12] + (0, 0.05, -0.02), points[12] - (0, 0.02, 0), 0.07, 0.09))
    return [(a + t * (b - a), r0 + t * (r1 - r0)) for a, b, r0, r1 in bones for t in np.linspace(0, 1, 14)]


def photograph(spheres, wall_m=4.5, camera=CAMERA):
    """The depth of spheres before a wall, on a floor 1 m below the camera."""
    rays = points_of(np.ones((camera.height, camera.width)), camera).reshape(camera.height, camera.width, 3)
    depth_m = np.minimum(1 / np.maximum(rays[..., 1], 1e-6), wall_m)
    a = (rays**2).sum(axis=2)
    for centre_m, radius_m in spheres:
        column, row = camera.project(centre_m).astype(int)
        reach = int(1.5 * camera.fx * radius_m / centre_m[2]) + 2
        near = np.s_[max(row - reach, 0) : max(row + reach, 0), max(column - reach, 0) : max(column + reach, 0)]
        b = rays[near] @ centre_m
        inside = b * b - a[near] * (centre_m @ centre_m - radius_m**2)
        depth_m[near] = np.minimum(depth_m[near], np.where(inside > 0, (b - np.sqrt(inside.clip(0))) / a[near], 99))
    return depth_m.astype(np.float32)


def points_of(depth_m, camera=CAMERA):
    return camera.back_project(np.arange(camera.width), np.arange(camera.height)[:, None], depth_m).reshape(-1, 3)


def trunk_m(place_m):
    return FIGURE_M[TRUNK].mean(axis=0) + place_m


def errors_m(keypoints, place_m):
    return np.linalg.norm(keypoints.keypoints_m - FIGURE_M - place_m, axis=1)[:12]


@pytest.fixture(scope="module", params=["onnxruntime", "OpenCV"])
def network(request):
    return with_engine(request.param, KeypointNetwork)


def with_engine(engine, make):
    if engine == "onnxruntime":
        return make() if runtime.onnxruntime() else pytest.skip("onnxruntime is not installed")
    with patch.object(runtime, "onnxruntime", lambda: None):
        return make()


def test_both_engines_agree():
    engines, depth_m = ("onnxruntime", "OpenCV"), photograph(figure((0.4, 0, 2.6)))
    aim = trunk_m((0.4, 0, 2.6)), UP
    int8, exact = (with_engine(engine, KeypointNetwork).infer(depth_m, CAMERA, *aim) for engine in engines)
    assert 0 < np.linalg.norm(int8.keypoints_m - exact.keypoints_m, axis=1).mean() < 0.01
    assert int8.score == pytest.approx(exact.score, abs=0.02)
    assert np.abs(int8.mask - exact.mask).mean() < 0.003
    first, second = (with_engine(engine, DetectionNetwork).detect(depth_m, CAMERA, UP)[0] for engine in engines)
    np.testing.assert_allclose(first.aim_m, second.aim_m, atol=1e-3)
    assert all(engine in with_engine(engine, runtime.describe_engine).split(";")[0] for engine in engines)


def test_a_mirrored_inference_means_the_same_but_is_another_opinion(network):
    place_m = (0.4, 0, 2.6)
    depth_m = photograph(figure(place_m))
    plain, mirrored = (network.infer(depth_m, CAMERA, trunk_m(place_m), UP, each) for each in (False, True))
    assert 0.003 < np.linalg.norm(plain.keypoints_m - mirrored.keypoints_m, axis=1).mean() < 0.06
    points_m = points_of(depth_m)[plain.owns(points_of(depth_m)) > 0.9]
    assert (mirrored.owns(points_m) > 0.5).mean() > 0.95
    assert (
        plain.part_logits_at(points_m).argmax(axis=1) == mirrored.part_logits_at(points_m).argmax(axis=1)
    ).mean() > 0.8


def test_someone_half_the_size_looks_the_same_at_twice_the_zoom(network):
    place_m = (0.4, 0, 2.6)
    depth_m = photograph(figure(place_m))
    grown = network.infer(depth_m, CAMERA, trunk_m(place_m), UP)
    small = network.infer(depth_m / 2, CAMERA, trunk_m(place_m) / 2, UP, zoom=2)
    assert small.score == pytest.approx(grown.score, abs=1e-3)
    np.testing.assert_allclose(small.keypoints_m, grown.keypoints_m / 2, atol=2e-3)
    np.testing.assert_allclose(small.sigma_m, grown.sigma_m / 2, rtol=0.05)
    assert np.abs(small.owns(points_of(depth_m / 2)) - grown.owns(points_of(depth_m))).mean() < 1e-3


def test_onnxruntime_keeps_no_record_of_the_machine(tmp_path):
    """With its telemetry on, it would write a device id into the home folder."""
    variables = {name: value for name, value in os.environ.items() if not name.startswith(("ORT_", "XDG_"))}
    program = "from bodytrack_ros import Tracker; Tracker()"
    subprocess.run([sys.executable, "-c", program], env=variables | {"HOME": str(tmp_path)}, check=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("camera", "place_m", "miss_m"),
    [
        (CAMERA, (0, 0, 2.6), (0, 0, 0)),
        (CAMERA, (0, 0, 2.6), (0.2, 0.15, -0.2)),
        (CAMERA, (-1.4, 0, 3.8), (0, 0, 0)),
        (Camera(424, 240, 170.0, 170.0, 212.0, 120.0), (1.1, 0, 2.0), (0, 0, 0)),
        (CAMERA.binned(4), (0, 0, 2.4), (0, 0, 0)),
    ],
)
def test_joints_are_found(network, camera, place_m, miss_m):
    keypoints = network.infer(photograph(figure(place_m), camera=camera), camera, trunk_m(place_m) + miss_m, UP)
    assert keypoints.score > 0.8
    assert errors_m(keypoints, place_m).mean() < 0.06
    assert errors_m(keypoints, place_m).max() < 0.15


def test_a_camera_on_its_side_sees_the_same(network):
    place_m = (0, 0, 2.6)
    depth_m, turn = photograph(figure(place_m)), np.array([[0, 1.0, 0], [-1, 0, 0], [0, 0, 1]])
    upright = network.infer(depth_m, CAMERA, trunk_m(place_m), UP)
    sideways = Camera(240, 320, 260.0, 260.0, 119.5, 159.5)
    turned = network.infer(np.rot90(depth_m).copy(), sideways, turn @ trunk_m(place_m), turn @ UP)
    np.testing.assert_allclose(turned.keypoints_m @ turn, upright.keypoints_m, atol=0.01)
    best_m = DetectionNetwork().detect(np.rot90(depth_m).copy(), sideways, turn @ UP)[0].aim_m
    assert np.linalg.norm(best_m @ turn - trunk_m(place_m)) < 0.25


def test_hidden_joints_are_unseen_and_uncertain(network):
    place_m, ankles = (0, 0, 2.6), [KEYPOINTS.index("l_ankle"), KEYPOINTS.index("r_ankle")]
    depth_m = photograph(figure(place_m))
    whole = network.infer(depth_m, CAMERA, trunk_m(place_m), UP)
    depth_m[150:] = np.minimum(depth_m[150:], 2.0)
    hidden = network.infer(depth_m, CAMERA, trunk_m(place_m), UP)
    assert whole.visibility[:12].min() > 0.5
    assert hidden.visibility[ankles].max() < 0.2
    assert (hidden.sigma_m[ankles] > 1.5 * whole.sigma_m[ankles]).all()
    variances = np.trace(np.linalg.inv(hidden.information), axis1=1, axis2=2)
    np.testing.assert_allclose(np.sqrt(variances / 3), hidden.sigma_m)


def test_a_person_owns_neither_the_wall_nor_a_neighbour(network):
    place_m, beside_m = (0, 0, 2.6), (-0.75, 0, 2.65)
    room_m, alone_m = photograph([], 2.9), photograph(figure(place_m), 2.9)
    depth_m = photograph(figure(place_m) + figure(beside_m), 2.9)
    keypoints = network.infer(depth_m, CAMERA, trunk_m(place_m), UP)
    owned = keypoints.owns(points_of(depth_m)).reshape(depth_m.shape) > 0.5
    assert owned[(alone_m < room_m) & (depth_m == alone_m)].mean() > 0.85
    assert owned[depth_m < alone_m].mean() < 0.1
    assert owned[depth_m == room_m].mean() < 0.02
    assert not keypoints.owns(np.array([trunk_m(place_m) * 2, (9, 0, 2.6), (0, 0, 0)])).any()
    assert keypoints.owns(np.empty((0, 3))).shape == (0,)


def test_points_are_given_to_their_body_parts(network):
    place_m = (0, 0, 2.6)
    keypoints = network.infer(photograph(figure(place_m)), CAMERA, trunk_m(place_m), UP)
    bones = {"head": (12, 12), "trunk": (0, 9), "l_upper_arm": (0, 1), "r_forearm": (7, 8), "l_thigh": (3, 4)}
    middles_m = FIGURE_M[np.array(list((bones | {"r_shin": (10, 11)}).values()))].mean(axis=1) + place_m
    assert [PARTS[index] for index in keypoints.part_logits_at(middles_m).argmax(axis=1)] == [*bones, "r_shin"]


def test_everyone_is_detected_before_anything_else():
    places_m = [(-0.7, 0, 2.2), (1.2, 0, 3.9)]
    detections = DetectionNetwork().detect(photograph(figure(places_m[0]) + figure(places_m[1])), CAMERA, UP)
    scores = [each.score for each in detections]
    assert scores == sorted(scores, reverse=True)
    for place_m in places_m:
        assert min(np.linalg.norm(each.aim_m - trunk_m(place_m)) for each in detections[:2]) < 0.25


@pytest.mark.parametrize("radius_m", [0, 0.12, 0.22])
def test_a_pillar_or_thin_air_is_nobody(network, radius_m):
    pillar = [(np.array([0, y, 2.6]), radius_m) for y in np.linspace(-1.5, 1, 100)]
    assert network.infer(photograph(pillar), CAMERA, trunk_m((0, 0, 2.6)), UP).score < 0.1


def test_an_image_without_readings_has_nobody(network):
    depth_m = np.zeros((240, 320), np.float32)
    keypoints = network.infer(depth_m, CAMERA, np.array([0, 0, 2.0]), UP)
    assert DetectionNetwork().detect(depth_m, CAMERA, UP) == []
    assert keypoints.score < 0.1
    assert np.isfinite(keypoints.information).all()


def test_the_weights_fit_in_five_megabytes():
    assert 0 < sum(path.stat().st_size for path in WEIGHTS.iterdir()) <= 5_000_000


@pytest.mark.parametrize("engine", ["onnxruntime", "OpenCV"])
@pytest.mark.parametrize(
    "content", [b"not a network", gzip.compress(b"not a network", mtime=0)], ids=["bare", "zipped"]
)
def test_missing_or_damaged_weights_are_explained(tmp_path, engine, content):
    with pytest.raises(InputError, match="is missing"):
        with_engine(engine, lambda: KeypointNetwork(tmp_path))
    for name in ("features", runtime.INT8):
        runtime.file_of(tmp_path, name).write_bytes(content)
    with pytest.raises(InputError, match="cannot read the network"):
        with_engine(engine, lambda: KeypointNetwork(tmp_path))
