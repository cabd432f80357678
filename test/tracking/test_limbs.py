"""Limbs that the fit would lose or misplace by itself."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np

from bodytrack_ros.network.keypoints import KEYPOINTS, KeypointNetwork
from bodytrack_ros.simulation import figure
from bodytrack_ros.simulation.people import Person, Pose, exercise
from bodytrack_ros.simulation.scene import pinhole

STANDING = Pose().angles


def test_points_that_no_limb_explains_draw_the_limb_that_has_none(run, film):
    kicked = {**STANDING, "l_p_hip": 1.1, "l_knee": -0.3}
    shots = film([Person(lambda t: Pose(kicked if t > 0.5 else STANDING))], 26)
    infer = KeypointNetwork.infer

    def vague(*arguments):
        """It knows the person's pixels, but not where their joints are."""
        found = infer(*arguments)
        return replace(found, information=1e-4 * found.information, sigma_m=100 * found.sigma_m)

    tracker = run(shots[:14]).tracker
    with patch.object(KeypointNetwork, "infer", vague):
        assert run(shots[14:], tracker).errors_m(first=5, joints=["l_knee", "l_ankle"]).max() < 0.1


def test_a_hand_that_points_at_the_camera_draws_its_arm_though_the_network_has_that_hanging(run, film):
    shots = film([Person(lambda t: Pose({"l_elbow": 1.2}, x_m=2.5))], 12, camera=pinhole(320, 240, 75))
    infer, truth = KeypointNetwork.infer, shots[0].truths[0].positions

    def hanging(*arguments):
        found = infer(*arguments)
        for name, drop_m in (("l_wrist", 0.25), ("l_hand", 0.35)):
            found.keypoints_m[KEYPOINTS.index(name)] = truth["l_elbow"] + (0, drop_m, 0)
            found.information[KEYPOINTS.index(name)] = np.eye(3) / 0.1**2
        return found

    with patch.object(KeypointNetwork, "infer", hanging):
        assert run(shots).errors_m(joints=["l_wrist"]).max() < 0.08


def test_a_closed_hand_does_not_push_the_wrist_up_the_arm(run, film, monkeypatch):
    fist = ((2.15, 0.0, 0.042, 0.032, "skin"), (2.40, 0.0, 0.042, 0.034, "skin"), (2.47, 0.0, 0.010, 0.010, "skin"))
    arm = (*(ring for ring in figure._ARM if ring[0] <= 2), *fist)
    monkeypatch.setattr(
        figure, "_PARTS", [(arm if rings is figure._ARM else rings, *rest) for rings, *rest in figure._PARTS]
    )
    shots = film([Person(exercise)], 40, rate_hz=15, camera=pinhole(320, 240))
    assert run(shots).errors_m(first=20, joints=["l_wrist", "r_wrist"]).mean() < 0.026
