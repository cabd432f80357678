"""Which crops a person gets, mostly with a made-up network."""

from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
import pytest

from bodytrack_ros.body import rotations
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.network.crop import Crop
from bodytrack_ros.network.keypoints import KEYPOINTS, TRUNK, KeypointNetwork
from bodytrack_ros.sensing.depth_stage import DepthStage
from bodytrack_ros.simulation.people import Person
from bodytrack_ros.tracking.inference.aim import Aim
from bodytrack_ros.tracking.inference.crops import Crops
from bodytrack_ros.tracking.inference.networks import Networks
from bodytrack_ros.tracking.observation import Observation
from bodytrack_ros.tracking.prediction import Prediction


class Network:
    """It has one deviation along the track, and another deviation and score in any other turn."""

    def __init__(self, headward, own_m, other_m, other_score):
        self._headward = headward
        self._answers = {False: (own_m, 1.0), True: (other_m, other_score)}
        self.turned = []  # for each inference

    def infer_keypoints(self, observation, aim, mirrored):
        is_turned = bool(aim.headward @ self._headward < 0.9)
        self.turned.append(is_turned)
        sigma_m, score = self._answers[is_turned]
        keypoints_m = np.tile(aim.point_m, (len(KEYPOINTS), 1))
        sigmas_m = np.full(len(KEYPOINTS), sigma_m)
        return SimpleNamespace(
            is_turned=is_turned,
            score=score,
            sigma_m=sigmas_m,
            headward=aim.headward,
            keypoints_m=keypoints_m,
            crop=Crop.aimed_at(aim.point_m, aim.headward),
        )


@pytest.fixture
def infer(made_up_track, made_up_observation):
    """For each of the track's votes, whether the result is from another turn; and how many such crops there were."""

    def play(votes, degrees=90, own_m=0.08, other_m=0.08, other_score=1.0):
        roll = np.eye(4)
        roll[:3, :3] = rotations.from_vector(np.radians([0, 0, degrees]))
        person = Prediction.of(made_up_track(), SimpleNamespace(camera_from_output=roll))
        network, crops = Network(person.headward, own_m, other_m, other_score), Crops()
        observation = made_up_observation(6.0)
        results = [
            crops.infer(network, observation, Aim.at_track(person, observation, is_person=True), each).is_turned
            for each in votes
        ]
        return results, sum(network.turned)

    return play


def test_someone_upright_or_plainly_seen_gets_no_other_turn(infer):
    assert infer([0] * 10, degrees=20)[1] == infer([0] * 10, own_m=0.03)[1] == 0


def test_other_turns_are_tried_ever_more_seldom(infer):
    assert [infer([0] * count)[1] for count in (1, 4, 16, 60)] == [0, 3, 6, 11]


@pytest.mark.parametrize(
    ("other_m", "other_score", "is_taken"), [(0.05, 1.0, True), (0.075, 1.0, False), (0.05, 0.3, False)]
)
def test_another_turn_is_taken_if_it_is_clearly_surer_and_shows_a_person(infer, other_m, other_score, is_taken):
    assert infer([0, 0], other_m=other_m, other_score=other_score)[0] == [False, is_taken]


def test_that_turn_is_kept_while_it_gains_votes(infer):
    assert infer([0, 0, 0, 0, 0.3, 0.6, 0.6], other_m=0.05)[0][3:] == [True, True, True, False]


@pytest.mark.parametrize(("degrees", "inferences"), [(0, 1), (15, 1), (60, 2)])
def test_a_crop_that_has_the_head_to_one_side_is_taken_again_upright(film, degrees, inferences):
    (shot,) = film([Person()], 1)
    observation = Observation(DepthStage(Parameters()).process(shot.frame.depth))
    headward = np.array([np.sin(np.radians(degrees)), -np.cos(np.radians(degrees)), 0])
    with patch.object(KeypointNetwork, "infer", autospec=True, side_effect=KeypointNetwork.infer) as infer:
        keypoints = Crops().infer(Networks(), observation, Aim(shot.truths[0].positions["waist"], headward))
    assert infer.call_count == inferences
    assert keypoints.crop.optical_from_crop[1, 1] > np.cos(np.radians(25))


@pytest.mark.parametrize(
    ("score", "trunk_m", "inferences"),
    [(0.5, 0.5, 2), (0.01, 0.5, 1), (0.5, 0.05, 1)],
    ids=["askew", "no one", "end on"],
)
def test_a_second_crop_is_spared_where_it_cannot_help(made_up_observation, score, trunk_m, inferences):
    observation, aim_m, up = made_up_observation(3.0), np.array([0, 0, 3.0]), np.array([0, -1.0, 0])
    found = KeypointNetwork().infer(observation.cloud.depth_m, observation.cloud.camera, aim_m, up)
    keypoints_m = np.tile(aim_m, (len(found.keypoints_m), 1))
    keypoints_m[TRUNK[::2], 0] += trunk_m
    with patch.object(
        KeypointNetwork, "infer", return_value=replace(found, score=score, keypoints_m=keypoints_m)
    ) as infer:
        Crops().infer(Networks(), observation, Aim(aim_m, up))
    assert infer.call_count == inferences


def test_a_coat_that_passes_for_someone_only_sideways_is_no_one(made_up_observation):
    observation, aim_m, up = made_up_observation(3.0), np.array([0, 0, 3.0]), np.array([0, -1.0, 0])
    found = KeypointNetwork().infer(observation.cloud.depth_m, observation.cloud.camera, aim_m, up)
    keypoints_m = np.tile(aim_m, (len(found.keypoints_m), 1))
    keypoints_m[TRUNK[::2], 0] += 0.5
    looks = [replace(found, score=score, keypoints_m=keypoints_m) for score in (0.98, 0.01)]
    with patch.object(KeypointNetwork, "infer", side_effect=looks):
        assert Crops().infer(Networks(), observation, Aim(aim_m, up)).score == 0.01


@pytest.mark.parametrize(("height_m", "is_person", "zoom"), [(0.85, True, 2), (0.85, False, 1), (1.95, True, 1)])
def test_only_a_child_that_is_known_to_be_one_is_enlarged(
    made_up_track, made_up_observation, height_m, is_person, zoom
):
    observation = made_up_observation(6.0)
    aim = Aim.at_track(Prediction.of(made_up_track(height_m=height_m), observation), observation, is_person)
    assert Crops().infer(Networks(), observation, aim).crop.zoom == pytest.approx(zoom)
