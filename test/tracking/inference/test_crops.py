"""Which turns a track's crops get, with a made-up network."""

from types import SimpleNamespace

import numpy as np
import pytest

from bodytrack_ros.body import rotations
from bodytrack_ros.network.crop import Crop
from bodytrack_ros.network.keypoints import KEYPOINTS
from bodytrack_ros.tracking.inference.crops import Aim, Crops
from bodytrack_ros.tracking.prediction import Prediction


class Network:
    """It has one deviation along the track, and another deviation and score in any other turn."""

    def __init__(self, headward, own_m, other_m, other_score):
        self._headward = headward
        self._answers = {False: (own_m, 1.0), True: (other_m, other_score)}
        self.turned = []  # for each inference

    def infer_keypoints(self, observation, aim_m, headward, mirrored):
        is_turned = bool(headward @ self._headward < 0.9)
        self.turned.append(is_turned)
        sigma_m, score = self._answers[is_turned]
        keypoints_m = np.tile(aim_m, (len(KEYPOINTS), 1))
        sigmas_m = np.full(len(KEYPOINTS), sigma_m)
        return SimpleNamespace(
            is_turned=is_turned,
            score=score,
            sigma_m=sigmas_m,
            headward=headward,
            keypoints_m=keypoints_m,
            crop=Crop.aimed_at(aim_m, headward),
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
            crops.infer(network, observation, Aim.at_track(person, observation), each).is_turned for each in votes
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
