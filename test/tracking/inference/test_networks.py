from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.network.keypoints import TRUNK, KeypointNetwork
from bodytrack_ros.sensing.depth_stage import DepthStage
from bodytrack_ros.simulation.people import Person
from bodytrack_ros.tracking.inference.crops import Aim, Crops
from bodytrack_ros.tracking.inference.networks import Networks
from bodytrack_ros.tracking.observation import Observation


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
