"""People who lie, fall or are mostly hidden, cameras that are not upright, and a network that is in doubt."""

from dataclasses import replace
from unittest.mock import patch

import cv2
import numpy as np
import pytest

from benchmarks.experiments.motions import walk
from bodytrack_ros import Tracker
from bodytrack_ros.body import rotations
from bodytrack_ros.body.description import LIMB_JOINTS, TRUNK
from bodytrack_ros.gestures.posture import posture
from bodytrack_ros.network.detector import Detection, DetectionNetwork
from bodytrack_ros.network.keypoints import KEYPOINTS, MIRRORED, PARTS, KeypointNetwork
from bodytrack_ros.simulation import figure
from bodytrack_ros.simulation.people import Person, Pose, exercise, fall
from bodytrack_ros.simulation.scene import ROOM, Box, camera_pose, pinhole

STANDING, HALF = Pose().angles, np.pi / 2
SEATED = {**STANDING, "l_r_hip": 1.5, "r_r_hip": 1.5, "l_knee": -1.5, "r_knee": -1.5, "l_elbow": 1.0, "r_elbow": 1.0}
LOOKING_DOWN = camera_pose(z_m=1.3, pitch_down=0.35)
BED = [Box((2.1, -1.1, 0), (3.1, 1.1, 0.45))]
SOFA = [Box((2.3, -1, 0), (2.9, 1, 0.42)), Box((2.78, -1, 0), (3.0, 1, 1.3))]
CHAIR = [Box((2.3, -0.23, 0.38), (2.75, 0.23, 0.44)), Box((2.74, -0.23, 0), (2.8, 0.23, 1.0))]


def scored(score_of_look):
    """The real network, with its score replaced by a function of the look's number."""
    infer, looks = KeypointNetwork.infer, iter(range(10**6))
    return patch.object(KeypointNetwork, "infer", lambda *a: replace(infer(*a), score=score_of_look(next(looks))))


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


@pytest.mark.parametrize(
    ("x_m", "scene"),
    [
        pytest.param(1.0, {"room_from_camera": camera_pose(z_m=0.25, pitch_down=0)}, id="only legs"),
        pytest.param(2.2, {"furniture": [Box((1.85, -0.3, 0.95), (1.88, 0.3, 1.5))]}, id="behind a board"),
        pytest.param(
            0.3, {"room_from_camera": camera_pose(z_m=3.2, pitch_down=HALF), "room": ROOM[:1]}, id="from the ceiling"
        ),
    ],
)
def test_someone_whose_trunk_does_not_show_is_found(run, film, x_m, scene):
    found = run(film([Person(lambda t: Pose(x_m=x_m))], 15, **scene))
    assert found.bodies[-1] == [found.body(14)]


@pytest.mark.parametrize(
    ("pose", "furniture"),
    [
        pytest.param(Pose(), [], id="standing"),
        pytest.param(Pose(SEATED), SOFA, id="sofa"),
        pytest.param(Pose(SEATED), CHAIR, id="chair"),
        pytest.param(Pose(heading=HALF, tilt=-HALF, z_m=0.45), BED, id="bed"),
    ],
)
def test_a_person_stays_whatever_the_network_thinks_and_their_seat_does_not(run, film, pose, furniture):
    scene = {"rate_hz": 10, "furniture": furniture, "room_from_camera": LOOKING_DOWN}
    shots = film([Person(lambda t: pose if t < 3.45 else None)], 50, **scene)
    tracker = run(shots[:12]).tracker
    with scored(lambda look: 0.0):
        doubted = run(shots[12:], tracker)
    assert {doubted.body(index).id for index in range(23)} == {1}
    assert not any(doubted.bodies[-3:])


@pytest.mark.parametrize("weak", [0, 1, 2])
def test_one_weak_look_does_not_block_a_new_person(run, exercise_shots, weak):
    with scored(lambda look: 0.4 if look == weak else 0.9):
        assert run(exercise_shots[:6]).bodies[-1]


@pytest.mark.parametrize(("last", "is_reported"), [(0.6, False), (0.99, True)])
def test_after_a_flat_no_a_new_person_needs_all_six_looks(run, film, last, is_reported):
    detect = DetectionNetwork.detect
    with (
        scored(lambda look: 0.05 if look == 1 else 0.99 if look < 4 else last),
        patch.object(DetectionNetwork, "detect", lambda *a: detect(*a)[:1] if a[4](np.array([[0, 0, 2.5]])) else []),
    ):
        assert any(run(film([Person()], 6)).bodies) == is_reported


def test_what_looks_like_a_person_only_unmirrored_is_none(run, film):
    infer = KeypointNetwork.infer
    with patch.object(KeypointNetwork, "infer", lambda *a: replace(infer(*a), score=0.7 if a[5] else 0.99)):
        assert not any(run(film([Person()], 12)).bodies)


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


def test_furniture_that_outscores_a_person_does_not_take_all_the_checks(run, film):
    shots, up = film([Person()], 30, rate_hz=10), np.array([0, -1.0, 0])
    infer, waist_m = KeypointNetwork.infer, shots[0].truths[0].positions["waist"]
    places_m = [np.array([x_m, 0, 3.5]) for x_m in (-2, -1.6, -1.2, 1.2, 1.6, 2)]
    detections = [*(Detection(at_m, up, at_m, 0.45) for at_m in places_m), Detection(waist_m, up, waist_m, 0.2)]

    def doubtful(*arguments):
        found = infer(*arguments)
        return replace(found, score=0.2) if abs(arguments[3][0]) > 1 else found

    with (
        patch.object(KeypointNetwork, "infer", doubtful),
        patch.object(DetectionNetwork, "detect", lambda *_: detections),
    ):
        assert run(shots).body(15)


@pytest.mark.parametrize(("score", "frames"), [(0.99, 3), (0.94, 5), (0.9, 6)])
def test_the_lower_the_scores_the_later_a_person_is_confirmed(run, exercise_shots, score, frames):
    with scored(lambda look: score):
        assert [bool(bodies) for bodies in run(exercise_shots[:6]).bodies].index(True) + 1 == frames


def test_the_knees_of_someone_whose_trunk_is_out_of_view_are_sure(run, film):
    legs = run(film([Person(lambda t: Pose(x_m=1.1))], 15, room_from_camera=camera_pose(z_m=0.25, pitch_down=0)))
    assert legs.body(14).confidence["l_knee"] > 0.7 > legs.body(14).confidence["l_shoulder"]


def test_a_lying_person_who_was_taken_head_for_feet_is_put_right(run, film):
    lying = Person(lambda t: Pose(heading=HALF, tilt=-HALF))
    shots = film([lying], 30, room_from_camera=LOOKING_DOWN)
    infer, middle_m = KeypointNetwork.infer, shots[0].truths[0].positions["body"]
    headward = shots[0].truths[0].positions["torso"] - middle_m

    def echo(network, depth_m, camera, aim_m, guess, mirrored):
        """It sees the head at the top of its crop, but is less sure of that when it is wrong."""
        found = infer(network, depth_m, camera, middle_m + headward / 2, headward, mirrored)
        if guess @ headward > 0.7 * np.linalg.norm(guess) * np.linalg.norm(headward):
            return replace(found, sigma_m=0 * found.sigma_m + 0.03)
        turned_m = middle_m + (found.keypoints_m - middle_m) @ rotations.from_vector(np.pi * LOOKING_DOWN[2, :3])
        return replace(found, keypoints_m=turned_m, sigma_m=0 * found.sigma_m + 0.07)

    wrong = Detection(middle_m - headward / 2, -headward, middle_m, 0.9)
    with patch.object(KeypointNetwork, "infer", echo), patch.object(DetectionNetwork, "detect", lambda *_: [wrong]):
        assert run(shots).errors_m(first=20, joints=TRUNK).max() < 0.15


def test_a_person_stays_on_a_camera_that_smears_their_outline(run, film):
    shots = film([Person()], 30, rate_hz=10)
    for shot in shots:
        pixels = shot.frame.depth.pixels
        pixels[:] = 1 / cv2.GaussianBlur(1 / cv2.dilate(pixels, np.ones((2, 2))).clip(500).astype(float), (0, 0), 3.5)
    stage, truth = (tracker := Tracker())._pose, shots[0].truths[0].positions
    stage._waiting = stage._given = [(None, {name: truth[name] for name in LIMB_JOINTS})]
    with scored(lambda look: 0.1):
        assert all(run(shots, tracker).bodies)


@pytest.mark.parametrize(("score", "is_reported"), [(0.9, False), (0.99, True)])
def test_someone_of_whom_no_joint_is_sure_needs_a_higher_score(run, exercise_shots, score, is_reported):
    infer = KeypointNetwork.infer

    def unsure(*arguments):
        found = infer(*arguments)
        return replace(found, score=score, sigma_m=found.sigma_m + 0.3)

    with patch.object(KeypointNetwork, "infer", unsure):
        assert any(run(exercise_shots[:8]).bodies) == is_reported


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


def test_no_joint_is_sure_while_every_other_look_wavers_over_which_way_the_trunk_faces(run, film):
    infer, shots = KeypointNetwork.infer, film([Person()], 50, rate_hz=10)

    def wavering(*arguments):
        found = infer(*arguments)
        between_m = 0.6 * found.keypoints_m + 0.4 * found.keypoints_m[MIRRORED]
        return replace(found, keypoints_m=between_m, sigma_m=np.maximum(found.sigma_m, 0.09)) if arguments[5] else found

    sure = run(shots[:5])
    with patch.object(KeypointNetwork, "infer", wavering):
        doubted = run(shots[5:], sure.tracker)
    assert sure.body(4).confidence["l_shoulder"] > 0.9
    assert max(max(bodies[0].confidence.values()) for bodies in doubted.bodies[20:]) < 0.7


def test_a_closed_hand_does_not_push_the_wrist_up_the_arm(run, film, monkeypatch):
    fist = ((2.15, 0.0, 0.042, 0.032, "skin"), (2.40, 0.0, 0.042, 0.034, "skin"), (2.47, 0.0, 0.010, 0.010, "skin"))
    arm = (*(ring for ring in figure._ARM if ring[0] <= 2), *fist)
    monkeypatch.setattr(
        figure, "_PARTS", [(arm if rings is figure._ARM else rings, *rest) for rings, *rest in figure._PARTS]
    )
    shots = film([Person(exercise)], 40, rate_hz=15, camera=pinhole(320, 240))
    assert run(shots).errors_m(first=20, joints=["l_wrist", "r_wrist"]).mean() < 0.026


def in_a_skirt(shots):
    for shot in shots:
        depth, hips_m = shot.frame.depth, shot.truths[0].positions["body"]
        rows, columns = np.indices(depth.pixels.shape)
        aside_m, below_m, _ = np.moveaxis(depth.camera.back_project(columns, rows, hips_m[2]) - hips_m, -1, 0)
        squares_m2 = (0.19 + 0.12 * below_m) ** 2 - aside_m**2
        cone = (below_m > -0.05) & (below_m < 0.85) & (squares_m2 > 0)
        depth.pixels[cone] = 1000 * (hips_m[2] - 0.8 * np.sqrt(squares_m2[cone]))
    return shots


def test_legs_in_a_skirt_are_not_drawn_onto_the_cloth_and_are_not_sure(run, film):
    skirted = run(in_a_skirt(film([Person()], 12)))
    confidence = skirted.body(11).confidence
    assert skirted.errors_m(joints=["l_knee", "r_knee"]).mean() < 0.12
    assert max(confidence[name] for name in ("l_knee", "r_knee", "l_ankle", "r_ankle")) < 0.7 < confidence["l_shoulder"]


def test_someone_of_whom_only_a_skirt_shows_is_followed(run, film):
    infer = KeypointNetwork.infer

    def all_drape(*arguments):
        found = infer(*arguments)
        found.part_logits.reshape(len(PARTS), -1)[PARTS.index("drape")] += 100
        return found

    with patch.object(KeypointNetwork, "infer", all_drape):
        assert run(film([Person()], 12)).body(11)


def test_legs_in_a_box_are_not_sure(run, film):
    body = run(film([Person()], 20, furniture=[Box((2.35, -0.3, 0.0), (2.85, 0.3, 0.9))])).body(19)
    assert max(body.confidence[name] for name in ("l_ankle", "r_ankle")) < 0.7 < body.confidence["l_shoulder"]


def test_an_arm_without_depth_is_not_sure(run, film):
    shots = film([Person(lambda t: Pose({**STANDING, "l_p_shoulder": 1.3, "l_r_shoulder": 1.5}))], 25)
    for shot in shots[10:]:
        column = shot.frame.depth.camera.project(shot.truths[0].positions["l_shoulder"])[0]
        shot.frame.depth.pixels[:, int(column) + 6 :] = 0
    body = run(shots).body(24)
    assert body.confidence["l_wrist"] < 0.7 < body.confidence["r_wrist"]


@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_a_rolled_camera_finds_out_which_way_is_up(run, film, degrees):
    cos, sin, roll = np.cos(np.radians(degrees)), np.sin(np.radians(degrees)), np.eye(4)
    roll[:2, :2] = (cos, -sin), (sin, cos)
    pose = camera_pose() @ roll
    rolled = run(film([Person(lambda t: Pose(x_m=3.0))], 15, rate_hz=10, room_from_camera=pose))
    assert rolled.body(14).up @ pose[2, :3] > 0.999
    assert posture(rolled.body(14)) == "standing"
    assert rolled.errors_m(first=12).mean() < 0.04


def test_feet_against_a_wall_do_not_make_it_the_floor(run, film):
    wall, lying = Box((1.0, 0.98, 0), (4.5, 1.1, 2.7)), Person(lambda t: Pose(heading=HALF, tilt=-HALF))
    shots = film([lying], 20, rate_hz=10, furniture=[wall], room_from_camera=LOOKING_DOWN)
    assert run(shots, Tracker()).body(19).up @ LOOKING_DOWN[2, :3] > 0.99


def test_the_wall_beside_a_person_is_no_second_one(run, film):
    shots = film([Person()], 20, furniture=[Box((2.76, -1.5, 0), (2.9, 1.5, 2.7))])
    tracker = run(shots[:10]).tracker
    stage, shift_m, infer = tracker._pose, np.array([0.45, 0, 0.25]), KeypointNetwork.infer
    seen = KeypointNetwork().infer(
        shots[9].frame.depth.pixels / np.float32(1000),
        shots[9].frame.depth.camera,
        shots[9].truths[0].positions["waist"],
        (0, -1, 0),
    )
    sunk = replace(seen, score=0.9, keypoints_m=seen.keypoints_m + shift_m, mask=0.4 + 0 * seen.mask)
    stage._start(dict(zip(KEYPOINTS, sunk.keypoints_m)), stage._clock.last)
    with patch.object(KeypointNetwork, "infer", lambda *a: sunk if a[3][0] > 0.25 else infer(*a)):
        assert [len(bodies) for bodies in run(shots[10:], tracker).bodies] == [1] * 10


def test_a_second_track_on_one_person_is_dropped(run, exercise_shots):
    tracker = run(exercise_shots[:10]).tracker
    stage, truth = tracker._pose, exercise_shots[10].truths[0].positions
    lower_m = {name: truth[name] + (0, 0.3, 0) for name in TRUNK}
    double = stage._start(lower_m, stage._clock.last)
    stage.manager._confirm(double, None)
    assert [len(bodies) for bodies in run(exercise_shots[10:20], tracker).bodies[2:]] == [1] * 8


def test_someone_who_walks_out_of_an_overhead_view_does_not_lean_away_from_their_feet(run, film):
    walker = Person(lambda t: replace(walk(t), x_m=2.0, y_m=t - 0.3, heading=HALF))
    left = run(film([walker], 70, room_from_camera=camera_pose(x_m=2.0, z_m=2.4, pitch_down=HALF)))
    errors_m = [
        np.linalg.norm(body.positions["l_shoulder"] - shot.truths[0].positions["l_shoulder"])
        for shot, bodies in zip(left.shots, left.bodies)
        for body in bodies
    ]
    assert len(errors_m) > 40 and np.mean(errors_m[-15:]) < 0.2


def test_fits_that_the_network_does_not_believe_leave_the_walking_speed_as_it_was(run, film):
    shots = film([Person(lambda t: replace(walk(t), x_m=3.0, y_m=min(t, 1) * 0.8 - 0.8, heading=HALF))], 45)
    tracker = run(shots[:27]).tracker
    with scored(lambda look: 0.0), patch("bodytrack_ros.tracking.scheduling._SURE", 1):
        run(shots[27:], tracker)
    assert np.linalg.norm(tracker._pose.manager.tracks[0].walking_velocity) == pytest.approx(0.8, abs=0.2)
