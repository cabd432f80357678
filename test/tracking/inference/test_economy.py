"""The network runs only when it is needed."""

from dataclasses import replace
from unittest.mock import patch

import cv2
import numpy as np
import pytest

from bodytrack_ros import Tracker
from bodytrack_ros.body.skeleton import load_skeleton
from bodytrack_ros.color.outline import Outline
from bodytrack_ros.network.detector import Detection, DetectionNetwork
from bodytrack_ros.network.keypoints import KEYPOINTS, KeypointNetwork, Keypoints
from bodytrack_ros.sensing.frames import CONTOUR_POINT, joined
from bodytrack_ros.simulation.people import Person, Pose
from bodytrack_ros.simulation.scene import Box
from bodytrack_ros.tracking.association.track_view import PrefetchedKeypoints
from bodytrack_ros.tracking.camera_state import CameraState
from bodytrack_ros.tracking.prediction import Prediction


def standing(x_m, y_m, from_s=0.0):
    return Person(lambda t: Pose(Pose().angles, x_m, y_m, np.pi) if t >= from_s else None)


def calls(method, shots):
    """How often the network's method ran in each frame, and how many bodies the frame had."""
    tracker, counts = Tracker(), []
    network = DetectionNetwork if method == "detect" else KeypointNetwork
    with patch.object(network, method, autospec=True, side_effect=getattr(network, method)) as spy:
        for shot in shots:
            spy.reset_mock()
            bodies = tracker.track(shot.frame)
            counts.append((spy.call_count, len(bodies)))
    return np.array(counts).T


def test_furniture_that_touches_a_person_is_remembered(film):
    cupboard = Box((2.76, -0.8, 0), (3.2, 0.8, 1.3))
    looks, bodies = calls("infer", film([standing(2.6, 0)], 60, furniture=[cupboard]))
    assert bodies[15:].all()
    assert 2 <= looks[15:].sum() <= 6


def test_a_crowd_shares_the_looks(film):
    looks, bodies = calls("infer", film([standing(3.4 + 0.5 * (i % 2), 0.65 * i - 1.6) for i in range(6)], 45))
    assert (bodies[15:] == 6).all()
    assert 6 <= looks[15:].sum() <= 20
    assert looks[15:].max() <= 2


def routine_looks(shots):
    """How many looks at known people came before the bodies were ready, and how many after."""
    tracker, looks, moment = Tracker(), [], ["before"]
    look, prefetch = CameraState._infer, CameraState.prefetch

    def noted_look(*arguments):
        looks.append(moment[0])
        return look(*arguments)

    def noted_prefetch(*arguments):
        moment[0] = "after"
        prefetch(*arguments)
        moment[0] = "before"

    for shot in shots[:15]:
        tracker.track(shot.frame)
    with patch.object(CameraState, "_infer", noted_look), patch.object(CameraState, "prefetch", noted_prefetch):
        assert all(tracker.track(shot.frame) for shot in shots[15:])
    return looks.count("before"), looks.count("after")


def test_a_person_in_the_open_never_waits_for_a_look(film):
    assert routine_looks(film([standing(2.6, 0)], 75)) == (0, 2)


@pytest.mark.parametrize(
    "scene", [{"rate_hz": 10}, {"furniture": [Box((2.72, -0.8, 0), (3.2, 0.8, 1.3))]}], ids=["slow camera", "clutter"]
)
def test_a_look_stays_in_its_frame_where_an_early_one_would_not_do(film, scene):
    before, after = routine_looks(film([standing(2.6, 0)], 105, **scene))
    assert before >= 3 and after == 0


@pytest.mark.parametrize("body", ["full", "upper"])
def test_early_keypoints_move_with_the_prediction_and_expire(body):
    skeleton = load_skeleton(body)
    fitted = np.ones((len(skeleton.point_index), 4))
    predicted = fitted + np.array([0.02, 0, 0, 0])
    predicted[skeleton.point_index["l_wrist"], 1] += 0.1
    prediction = Prediction(skeleton, predicted, skeleton.centre_m(predicted), *[None] * 3)
    seen = Keypoints(1.0, np.zeros((len(KEYPOINTS), 3)), *[None] * 6)
    early = PrefetchedKeypoints(seen, 10**9, fitted)

    expected_m = [(0.02, 0.1 * (name == "l_wrist"), 0) for name in KEYPOINTS]
    assert np.allclose(early.carried_to(10**9 + 33 * 10**6, prediction).keypoints_m, expected_m)
    assert early.carried_to(10**9 + 100 * 10**6, prediction) is None


def test_a_still_room_is_seldom_searched_but_a_newcomer_is_found_at_once(film):
    searches, bodies = calls("detect", film([standing(2.6, 0, from_s=1.52)], 56))
    assert searches[:46].sum() == 3
    assert searches[46:51].sum() == 1
    assert bodies[-1] == 1


def test_faint_places_are_rationed(film):
    random = np.random.default_rng(0)

    def faint(*_):
        places_m = random.uniform((-9, -9, 2), (9, 9, 5), (8, 3))
        return [Detection(place_m, np.array([0, -1.0, 0]), place_m, 0.2) for place_m in places_m]

    with patch.object(DetectionNetwork, "detect", faint):
        looks, _ = calls("infer", film([], 90))
    assert looks[0] == 8 and 4 <= looks[1:].sum() <= 6


def test_a_place_that_was_empty_is_checked_again_when_someone_comes_there(film):
    place_m = np.array([0, -0.1, 2.6])
    with patch.object(
        DetectionNetwork, "detect", lambda *_: [Detection(place_m, np.array([0, -1.0, 0]), place_m, 0.9)]
    ):
        looks, bodies = calls("infer", film([standing(2.6, 0, from_s=2.05)], 35, rate_hz=10))
    assert looks[:20].sum() == 5 and not looks[15:20].any()  # three checks, two of them with a turned crop too
    assert bodies[-1] == 1


@pytest.mark.parametrize(("off_m", "is_disputed"), [(0.11, False), (0.25, True)])
def test_a_fit_that_depth_bears_out_overrules_a_small_contradiction(film, off_m, is_disputed):
    shots, infer = film([standing(2.6, 0)], 75), KeypointNetwork.infer
    wrist = KEYPOINTS.index("l_wrist")

    def mistaken(*arguments):
        found = infer(*arguments)
        found.keypoints_m[wrist], found.sigma_m[wrist] = shots[0].truths[0].positions["l_wrist"] - (0, 0, off_m), 0.03
        return found

    with patch.object(KeypointNetwork, "infer", mistaken):
        assert (sum(routine_looks(shots)) > 5) == is_disputed


def test_a_hidden_joint_keeps_the_looks_coming(film):
    table = Box((1.7, -0.8, 0), (2.1, 0.8, 0.75))
    plain, hidden = (
        calls("infer", film([standing(2.6, 0)], 75, furniture=each))[0][15:].sum() for each in ([], [table])
    )
    assert 2 <= plain <= 5 and 9 <= hidden <= 14


def test_no_frame_has_both_a_routine_look_and_a_search(film):
    shots = film([standing(2.6, 0)], 130, furniture=[Box((1.7, -0.8, 0), (2.1, 0.8, 0.75))])
    with patch("bodytrack_ros.tracking.inference.detection._LONGEST_REUSE_S", 0.1):
        looks, searches = (calls(method, shots)[0][15:] for method in ("infer", "detect"))
    assert min(looks.sum(), searches.sum()) > 15
    assert not (looks * searches).any()


def test_the_sizes_are_seldom_solved_once_they_are_known(film):
    tracker, measured = Tracker(), []
    for shot in film([standing(2.6, 0)], 50):
        tracker.track(shot.frame)
        measured.append(tracker._pose.manager.tracks[0].fit.size_information.size > 0)
    assert all(measured[:30]) and sum(measured[34:]) == 2


def test_a_rippling_wall_starts_few_searches(film):
    shots, random = film([], 100, rate_hz=10), np.random.default_rng(0)
    for shot in shots:
        pixels = shot.frame.depth.pixels
        pixels[:] = pixels * (1 + 0.03 * cv2.resize(random.standard_normal((6, 8)), pixels.shape[::-1]))
    searches, _ = calls("detect", shots)
    assert searches[40:].sum() <= 18


def test_the_two_halves_of_an_outline_lie_between_each_other():
    skeleton = load_skeleton()
    camera_from_body = np.array([[0, 1, 0, 0], [0, 0, -1, 0], [-1, 0, 0, 3], [0, 0, 0, 1.0]])
    points = skeleton.forward(skeleton.pose(camera_from_body, {}, skeleton.description.sizes.typical_m)).points[0]
    whole, first, second = (
        set(
            joined(
                [Outline(skeleton).contour(1, points, points, np.ones(len(skeleton.ends)), half)], CONTOUR_POINT
            ).tolist()
        )
        for half in (None, 0, 1)
    )
    assert not first & second and first | second < whole
    assert min(len(first), len(second)) > 0.35 * len(whole)


def test_a_tentative_track_ends_as_soon_as_it_cannot_be_confirmed(film):
    infer, tracker = KeypointNetwork.infer, Tracker()
    with patch.object(KeypointNetwork, "infer", lambda *arguments: replace(infer(*arguments), score=0.5)):
        ages = []
        for shot in film([standing(2.6, 0)], 12):
            tracker.track(shot.frame)
            ages += [track.frames for track in tracker._pose.manager.tracks]
    assert max(ages) == 2
