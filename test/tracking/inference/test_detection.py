"""Which places get a check, and when, with made-up networks."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from bodytrack_ros.network.detector import Detection
from bodytrack_ros.network.keypoints import KEYPOINTS
from bodytrack_ros.tracking.inference.budget import Budget
from bodytrack_ros.tracking.inference.detection import Detector, FreeSlots
from bodytrack_ros.tracking.prediction import Prediction

UP = np.array([0, -1.0, 0])
FREE = FreeSlots(6)


class Room:
    """Stands in for the networks. `things` has the detector's and the keypoint network's score for each place."""

    def __init__(self, observation, things):
        self.things = things
        self.observation = observation
        self.found_at = {}  # where the keypoints land, if not on the place
        self.owns = 0.0  # the mask, everywhere
        self.detector = Detector(self)
        self.frame = -1
        self.searches = []  # their frames
        self.checks = []  # their frames and places

    def detect(self, observation, is_free):
        self.searches.append(self.frame)
        found = [Detection(np.array(at_m), UP, np.array(at_m), score) for at_m, (score, _) in self.things.items()]
        found.sort(key=lambda each: -each.score)
        return [each for each in found if is_free(each.surface_m[None])[0]]

    def infer_keypoints(self, observation, aim, mirrored):
        place = min(self.things, key=lambda at_m: math.dist(at_m, aim.point_m))
        self.checks.append((self.frame, place))
        centre_m = np.array(self.found_at.get(place, place))
        return SimpleNamespace(
            score=self.things[place][1],
            centre_m=centre_m,
            headward=UP,
            crop=SimpleNamespace(optical_from_crop=np.eye(3)),
            sigma_m=np.full(len(KEYPOINTS), 0.03),
            keypoints_m=np.tile(centre_m, (len(KEYPOINTS), 1)),
            owns=lambda points_m: np.full(len(points_m), self.owns),
        )

    def play(self, frames, known=(), slots=FREE, is_busy=False, rate_hz=30):
        """The places at which someone was found."""
        found = []
        for _ in range(frames):
            self.frame += 1
            budget = Budget(1 / rate_hz)
            if is_busy:
                budget.spend()
            found += self.detector.find(self.observation, 1 / rate_hz, known, slots, budget)
        return [tuple(each.centre_m.tolist()) for each in found]

    def frames_of(self, place):
        return [frame for frame, checked in self.checks if checked == place]


@pytest.fixture
def room(made_up_observation):
    return lambda things, depth_m=6.0: Room(made_up_observation(depth_m), things)


@pytest.fixture
def known(made_up_track):
    """Someone at 3 m, straight ahead."""
    return [Prediction.of(made_up_track(), SimpleNamespace(camera_from_output=None))]


LEFT, RIGHT, FAR = (-1.5, 0.0, 3.0), (1.5, 0.0, 2.0), (1.5, 0.0, 5.0)


def test_only_what_the_keypoint_network_believes_is_found(room):
    assert room({LEFT: (0.9, 0.4), RIGHT: (0.9, 0.2)}).play(1) == [LEFT]


def test_all_that_the_first_search_detects_is_checked_at_once_and_later_ones_in_turn(room):
    hall = room({(x_m, 0.0, 5.0): (0.1, 0.0) for x_m in (-2.0, -1.0, 1.0, 2.0)})
    hall.play(1)
    assert len(hall.checks) == 4 and hall.detector.has_searched
    hall.things = {(x_m, 0.0, 4.0): (0.9, 0.0) for x_m in (-2.0, -1.0, 1.0, 2.0)}
    hall.play(25)
    assert [hall.frames_of(place)[0] for place in hall.things] == [20, 21, 22, 23]


def test_a_camera_that_was_blind_checks_everything_anew(room):
    hall = room({LEFT: (0.2, 0.0)})
    hall.play(90)
    hall.detector.restart()
    assert not hall.detector.has_searched
    hall.things[LEFT] = (0.2, 1.0)
    assert hall.play(1) == [LEFT]


@pytest.mark.parametrize(("rate_hz", "is_busy", "frame"), [(30, False, 20), (30, True, 24), (10, True, 8)])
def test_at_a_high_rate_a_search_waits_a_little_for_a_free_frame(room, rate_hz, is_busy, frame):
    hall = room({})
    hall.play(30, is_busy=is_busy, rate_hz=rate_hz)
    assert hall.searches[:2] == [0, frame]


def test_the_place_of_someone_whose_track_has_ended_is_searched_again_soon(room, known):
    place = tuple(known[0].centre_m.tolist())
    hall = room({place: (0.9, 1.0)})
    assert not hall.play(3, known)
    assert hall.play(3) == [place]


@pytest.mark.parametrize(("rate_hz", "frames"), [(30, [0, 5, 10]), (10, [0, 2, 4, 6, 8, 10]), (90, [0])])
def test_something_that_keeps_coming_nearer_is_searched_every_few_frames(room, made_up_observation, rate_hz, frames):
    hall = room({})
    for index in range(12):
        hall.observation = made_up_observation(6 * 0.9**index)
        hall.play(1, rate_hz=rate_hz)
    assert hall.searches == frames


def test_the_last_slot_goes_to_the_nearest_clear_detection(room):
    hall = room({FAR: (0.95, 1.0), RIGHT: (0.6, 1.0), (0.0, 0.0, 1.0): (0.2, 1.0)})
    assert hall.play(1, slots=FreeSlots(1)) == [RIGHT]


def test_no_search_is_made_without_a_slot(room):
    hall = room({LEFT: (0.9, 1.0)})
    hall.play(30, slots=FreeSlots(0))
    assert not hall.searches and not hall.detector.has_searched


def test_those_too_far_for_a_slot_are_counted_cheaply(room, known):
    hall = room({FAR: (0.9, 1.0), (-1.5, 0.0, 5.0): (0.9, 0.7)})
    assert not hall.play(140, known, FreeSlots(1, within_m=2.7))
    assert [tuple(each) for each in hall.detector.left_out_m] == [FAR]
    assert len(hall.searches) == 4 and len(hall.frames_of(FAR)) == 4
    del hall.things[FAR]
    hall.play(70, known, FreeSlots(1, within_m=2.7))
    assert not hall.detector.left_out_m


def test_someone_whose_head_and_trunk_are_detected_apart_is_counted_once(room, known):
    head = (1.5, -0.6, 5.0)
    hall = room({FAR: (0.9, 1.0), head: (0.8, 1.0)})
    hall.found_at[head] = FAR
    hall.play(10, known, FreeSlots(1, within_m=2.7))
    assert len(hall.detector.left_out_m) == 1


def test_someone_who_has_a_slot_is_not_left_out(room, known):
    hall = room({LEFT: (0.9, 1.0), RIGHT: (0.9, 0.2)})
    assert hall.play(1, known) == [LEFT] and not hall.detector.left_out_m


def test_no_one_is_left_out_once_there_is_a_slot(room, known):
    hall = room({FAR: (0.9, 1.0)})
    hall.play(10, known, FreeSlots(1, within_m=2.7))
    assert FAR in hall.play(10, known) and not hall.detector.left_out_m


@pytest.mark.parametrize("sign", ["centre", "mask"])
def test_a_check_that_lands_on_a_known_person_finds_no_one(room, known, sign):
    behind = (0.0, 0.0, 3.8)
    hall = room({behind: (0.9, 1.0)}, depth_m=2.9)
    if sign == "centre":
        hall.found_at[behind] = known[0].centre_m
    else:
        hall.owns = 1.0
    assert not hall.play(10, known) and hall.checks


@pytest.mark.parametrize(("owns", "people"), [(1.0, 1), (0.0, 2)], ids=["the same pixels", "side by side"])
def test_two_finds_of_one_frame_are_one_person_if_the_mask_of_one_has_the_other(room, owns, people):
    trunk, shins = (-0.3, 0.0, 3.0), (0.5, 0.0, 3.0)
    bed = room({trunk: (0.9, 1.0), shins: (0.8, 1.0)}, depth_m=2.9)
    bed.owns = owns
    assert bed.play(1) == [trunk, shins][:people]


def test_someone_behind_a_known_person_is_found_if_the_mask_leaves_that_one_out(room, known):
    behind = (0.0, 0.0, 3.8)
    assert room({behind: (0.9, 1.0)}, depth_m=2.9).play(1, known) == [behind]


def test_a_mask_does_not_speak_for_a_known_person_who_hardly_shows(room, known, made_up_observation):
    depth_m = np.full((60, 80), 6.0)
    depth_m[:17] = 2.9
    hall = room({LEFT: (0.9, 1.0)}, depth_m)
    hall.owns = 1.0
    assert hall.play(2, known) == [LEFT]


def test_a_detection_at_a_known_persons_trunk_gets_no_check(room, known):
    hall = room({tuple(known[0].centre_m + np.array([0, 0, 0.28])): (0.9, 1.0)})
    hall.play(10, known)
    assert hall.searches and not hall.checks


def test_a_place_that_rests_is_checked_at_once_when_it_looks_more_like_someone(room):
    hall = room({LEFT: (0.3, 0.0)})
    hall.play(320)
    hall.things[LEFT] = (0.5, 1.0)
    assert hall.play(25)[0] == LEFT


def test_a_doubtful_place_is_checked_more_often_than_one_that_is_surely_empty(room):
    counts = []
    for score in (0.2, 0.05, 0.0):
        hall = room({LEFT: (0.4, score)})
        hall.play(1500)
        counts.append(len(hall.checks))
    assert counts[0] > counts[1] > counts[2] == 6


@pytest.mark.parametrize(
    ("scores", "has_second"),
    [((0.9, 0.2), True), ((0.4, 0.2), False), ((0.9, 0.9), False)],
    ids=["clear but doubted", "faint", "believed"],
)
def test_a_clear_detection_that_is_doubted_gets_a_second_crop(room, known, scores, has_second):
    hall = room({LEFT: scores})
    hall.play(90, known)
    frames = hall.frames_of(LEFT)
    assert len(set(frames)) > 2 and (len(frames) > len(set(frames))) == has_second


def test_a_place_that_rests_is_checked_soon_when_something_comes_near_it(room, made_up_observation):
    counts = []
    for depth_m in (6.0, 3.0):
        hall = room({LEFT: (0.9, 0.0)})
        hall.play(200)
        hall.checks.clear()
        hall.observation = made_up_observation(depth_m)
        hall.play(10)
        counts.append(len(hall.checks))
    assert counts[0] == 0 < counts[1]


def test_faint_detections_in_ever_new_places_share_a_pause_and_clear_ones_hardly_wait(room, made_up_observation):
    counts = []
    for score in (0.15, 0.9):
        hall = room({})
        hall.play(5)
        for index in range(20):
            hall.things = {(0.5 * index, y_m, 5.0): (score, 0.0) for y_m in (0.0, 1.0)}
            hall.observation = made_up_observation(5.5 * 0.9**index)
            hall.play(5)
        counts.append(len({place for _, place in hall.checks}))
    assert counts == [4, 40]
