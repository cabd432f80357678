"""Who is found and confirmed, and what is not."""

from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest

from bodytrack_ros.body.description import TRUNK
from bodytrack_ros.network.detector import Detection, DetectionNetwork
from bodytrack_ros.network.keypoints import KEYPOINTS, KeypointNetwork
from bodytrack_ros.simulation.people import Person, Pose
from bodytrack_ros.simulation.scene import ROOM, Box, camera_pose

HALF = np.pi / 2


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


@pytest.mark.parametrize("weak", [0, 1, 2])
@pytest.mark.parametrize(("others", "frames"), [(0.99, 6), (0.9, 12)])
def test_one_weak_look_only_delays_a_new_person(run, exercise_shots, scored, weak, others, frames):
    with scored(lambda look: 0.4 if look == weak else others):
        assert run(exercise_shots[:frames]).bodies[-1]


def test_three_sure_looks_outweigh_a_poor_start(run, exercise_shots, scored):
    with scored(lambda look: 0.55):
        tracker = run(exercise_shots[:2]).tracker
    with scored(lambda look: 1.0):
        assert [bool(bodies) for bodies in run(exercise_shots[2:5], tracker).bodies] == [False, False, True]


@pytest.mark.parametrize(("last", "is_reported"), [(0.6, False), (0.99, True)])
def test_after_a_flat_no_a_new_person_needs_all_six_looks(run, film, scored, last, is_reported):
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


@pytest.mark.parametrize(("score", "frames"), [(0.99, 3), (0.92, 5), (0.89, 6)])
def test_the_lower_the_scores_the_later_a_person_is_confirmed(run, exercise_shots, scored, score, frames):
    with scored(lambda look: score):
        assert [bool(bodies) for bodies in run(exercise_shots[:6]).bodies].index(True) + 1 == frames


@pytest.mark.parametrize(("score", "is_reported"), [(0.9, False), (0.99, True)])
def test_someone_of_whom_no_joint_is_sure_needs_a_higher_score(run, exercise_shots, score, is_reported):
    infer = KeypointNetwork.infer

    def unsure(*arguments):
        found = infer(*arguments)
        return replace(found, score=score, sigma_m=found.sigma_m + 0.3)

    with patch.object(KeypointNetwork, "infer", unsure):
        assert any(run(exercise_shots[:8]).bodies) == is_reported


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
