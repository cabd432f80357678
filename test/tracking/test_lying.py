"""People who lie or fall."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from bodytrack_ros.body import rotations
from bodytrack_ros.body.description import TRUNK
from bodytrack_ros.network.detector import Detection, DetectionNetwork
from bodytrack_ros.network.keypoints import KeypointNetwork
from bodytrack_ros.people.gestures.posture import posture
from bodytrack_ros.simulation.people import Person, Pose, fall
from bodytrack_ros.simulation.scene import Box, camera_pose

HALF = np.pi / 2
LOOKING_DOWN = camera_pose(z_m=1.3, pitch_down=0.35)
BED = [Box((2.1, -1.1, 0), (3.1, 1.1, 0.45))]


@pytest.mark.parametrize(
    ("pose", "furniture"),
    [
        pytest.param(Pose(heading=HALF, tilt=-HALF), [], id="on the back"),
        pytest.param(Pose(heading=-HALF, tilt=HALF), [], id="face down"),
        pytest.param(Pose(heading=HALF, tilt=-HALF, z_m=0.45), BED, id="in bed"),
    ],
)
def test_someone_who_lies_still_is_found_with_left_and_right_in_place(run, film, pose, furniture):
    lying = run(film([Person(lambda t: pose)], 20, furniture=furniture, room_from_camera=LOOKING_DOWN))
    assert lying.errors_m(first=15, joints=TRUNK).max() < 0.15
    assert posture(lying.body(19)) == "lying"
    assert lying.body(19).up @ LOOKING_DOWN[2, :3] > 0.99


@pytest.mark.parametrize(("heading", "forward"), [(np.pi, False), (HALF, True)])
def test_someone_who_falls_keeps_their_id(run, film, heading, forward):
    mount = camera_pose(z_m=1.3, pitch_down=0.2)  # which shows all of them, standing and lying
    fallen = run(film([Person(lambda t: fall(t, heading, forward))], 60, rate_hz=15, room_from_camera=mount))
    assert {fallen.body(index).id for index in range(8, 60)} == {1}
    assert posture(fallen.body(59)) == "lying"


def test_a_lying_person_whom_the_detector_has_the_wrong_way_round_is_found(run, film):
    shots = film([Person(lambda t: Pose(heading=HALF, tilt=-HALF))], 20, rate_hz=10, room_from_camera=LOOKING_DOWN)
    infer, truth = KeypointNetwork.infer, shots[0].truths[0].positions
    headward = rotations.unit(truth["torso"] - truth["body"])

    def choosy(*arguments):
        found = infer(*arguments)
        return found if rotations.unit(arguments[4]) @ headward > 0.7 else replace(found, score=0.0)

    across = Detection(truth["waist"], np.array([0, -1.0, 0]), truth["waist"], 0.9)
    with patch.object(KeypointNetwork, "infer", choosy), patch.object(DetectionNetwork, "detect", lambda *_: [across]):
        assert run(shots).body(19)


def test_a_lying_person_who_was_taken_head_for_feet_is_put_right(run, film):
    lying = Person(lambda t: Pose(heading=HALF, tilt=-HALF))
    shots = film([lying], 30, room_from_camera=LOOKING_DOWN)
    infer, middle_m = KeypointNetwork.infer, shots[0].truths[0].positions["body"]
    headward = shots[0].truths[0].positions["torso"] - middle_m

    def echo(network, depth_m, camera, aim_m, guess, mirrored, zoom):
        """It sees the head at the top of its crop, but is less sure of that when it is wrong."""
        found = infer(network, depth_m, camera, middle_m + headward / 2, headward, mirrored, zoom)
        if guess @ headward > 0.7 * np.linalg.norm(guess) * np.linalg.norm(headward):
            return replace(found, sigma_m=0 * found.sigma_m + 0.03)
        turned_m = middle_m + (found.keypoints_m - middle_m) @ rotations.from_vector(np.pi * LOOKING_DOWN[2, :3])
        return replace(found, keypoints_m=turned_m, sigma_m=0 * found.sigma_m + 0.07)

    wrong = Detection(middle_m - headward / 2, -headward, middle_m, 0.9)
    with patch.object(KeypointNetwork, "infer", echo), patch.object(DetectionNetwork, "detect", lambda *_: [wrong]):
        assert run(shots).errors_m(first=20, joints=TRUNK).max() < 0.15
