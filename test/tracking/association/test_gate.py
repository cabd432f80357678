"""Which points a track gets, on made-up depth."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from bodytrack_ros.body.skeleton import load_skeleton
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.tracking.association.gate import Gate
from bodytrack_ros.tracking.association.track_view import TrackView
from bodytrack_ros.tracking.prediction import Prediction
from bodytrack_ros.tracking.track import Track

CHEST_M = 2.9


def gate_of(track, observation, **fields):
    cloud = observation.cloud
    return Gate(cloud, replace(Prediction.of(track, observation), **fields), None, np.zeros_like(cloud.depth_m))


def test_points_that_two_tracks_claim_alike_go_to_the_older(made_up_track, made_up_observation):
    gates = [gate_of(made_up_track(), made_up_observation(CHEST_M)) for _ in range(2)]
    first, second = (len(gate.cluster(gates).points_m) for gate in gates)
    assert first > 100 and second == 0


def test_the_legs_below_an_upper_body_are_neither_its_points_nor_unexplained(made_up_track, made_up_observation):
    skeleton, full = load_skeleton("upper"), made_up_track()
    camera_from_body = np.array([[0, 1, 0, 0], [0, 0, -1, 0], [-1, 0, 0, 3], [0, 0, 0, 1]], float)
    upper = Track(skeleton, Parameters(), skeleton.pose(camera_from_body, {}, skeleton.description.typical_size(1.7)))
    depth_m = np.full((60, 80), 6.0)
    depth_m[19:50, 37:43] = CHEST_M
    gates = [gate_of(track, made_up_observation(depth_m)) for track in (full, upper)]
    lowest_m = [gate.cluster([gate]).points_m[:, 1].max() for gate in gates]
    assert lowest_m[0] > 0.7 and lowest_m[1] < 0.15
    assert gates[1].unexplained_share(gates[1:]) == 0


@pytest.mark.parametrize(("residual_m", "is_kept"), [(0.005, True), (0.02, False)], ids=["sharp", "smeared"])
def test_a_steep_slope_is_left_out_only_where_outlines_are_smeared(
    made_up_track, made_up_observation, residual_m, is_kept
):
    depth_m = np.clip(CHEST_M + 0.12 * (np.arange(80) - 41), CHEST_M, 6)
    gate = gate_of(made_up_track(), made_up_observation(depth_m), residual_m=residual_m)
    assert (gate.cluster([gate]).points_m[:, 2].max() > CHEST_M + 0.1) == is_kept


@pytest.mark.parametrize(
    ("score", "wall_m", "is_claimed"), [(0.2, 2.4, False), (0.95, 2.4, True), (0.2, CHEST_M, True)]
)
def test_a_doubtful_mask_claims_only_points_near_the_body(
    made_up_track, made_up_observation, score, wall_m, is_claimed
):
    observation = made_up_observation(wall_m)
    prediction = Prediction.of(made_up_track(), observation)
    keypoints = SimpleNamespace(
        score=score,
        keypoints_m=prediction.points[:1, :3],
        visibility=np.ones(1),
        mask_without_drape=lambda points_m: np.ones(len(points_m)),
    )
    gate = Gate(observation.cloud, prediction, keypoints, np.zeros_like(observation.cloud.depth_m))
    assert (len(gate.cluster([gate]).points_m) > 0) == is_claimed


def test_a_pillar_that_someone_walks_up_to_gives_them_no_points(made_up_track, made_up_observation):
    depth_m = np.full((60, 80), 6.0)
    depth_m[:, 53:56] = 3.0
    observation, beside = made_up_observation(depth_m), made_up_track(aside_m=0.35)
    view = TrackView(beside.skeleton, depth_m.shape, uses_keypoints=True)
    view.advance(observation.cloud, Prediction.of(made_up_track(aside_m=-0.1), observation), 1 / 30)
    known = view.advance(observation.cloud, Prediction.of(beside, observation), 1 / 30)
    unknown = gate_of(beside, observation)
    assert len(known.cluster([known]).points_m) == 0 < len(unknown.cluster([unknown]).points_m)
