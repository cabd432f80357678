"""Falls, and what only looks like one, on exact poses at 10 Hz."""

import numpy as np
import pytest

from bodytrack_ros.people.falls import FallWatch

STANDING = {"hips_m": 0.9, "S_p_shoulder": 12}
SUPINE = {"pitch": -90, "hips_m": 0.12}
PRONE = {"pitch": 90, "hips_m": 0.15}
SLUMPED = {"pitch": -15, "hips_m": 0.12, "S_r_hip": 80}
SEATED = {"hips_m": 0.12, "S_r_hip": 90}
SQUATTING = {"pitch": 40, "hips_m": 0.4, "S_r_hip": 130, "S_knee": -140}
PLANK = {"pitch": 72, "hips_m": 0.35, "S_y_shoulder": 90, "S_r_shoulder": 90, "S_p_shoulder": 72}
LOWERED = PLANK | {"pitch": 87, "hips_m": 0.17, "S_p_shoulder": -5, "S_elbow": 95}
COBRA = PLANK | {"pitch": 65, "hips_m": 0.13, "S_p_shoulder": 20, "S_elbow": 75, "S_r_hip": -20}


def course(first, *steps):
    """Each step is the seconds that it takes, and the pose that it ends in."""
    poses = [first] * 10
    for seconds, end in steps:
        start = poses[-1]
        for share in np.linspace(0, 1, round(10 * seconds) + 1)[1:]:
            poses.append({key: (1 - share) * start.get(key, 0) + share * end.get(key, 0) for key in {*start, *end}})
    return poses


@pytest.fixture
def fallen(act, floor):
    """The answer in each frame. After the poses, the person is out of sight for `unseen_s`."""

    def watch(poses, kind="full", is_backed=False, unseen_s=0, height_m=1.7):
        watch, answers = FallWatch(), []
        for body in act(poses, kind, height_m, rate_hz=10):
            watch.see(body, height_m, floor, 0.1, lambda: is_backed)
            answers.append(watch.is_fallen)
        for _ in range(10 * unseen_s):
            watch.miss(0.1)
            answers.append(watch.is_fallen)
        return answers

    return watch


@pytest.mark.parametrize("kind", ["full", "upper"])
@pytest.mark.parametrize("down", [SUPINE, PRONE, {"roll": 90, "hips_m": 0.18}], ids=["supine", "prone", "side"])
def test_someone_who_topples_has_fallen_within_a_second(fallen, down, kind):
    answers = fallen(course(STANDING, (0.8, down), (3, down)), kind)
    assert not any(answers[:18]) and all(answers[28:])


def test_someone_who_is_found_on_the_floor_has_fallen(fallen):
    assert all(fallen([SUPINE] * 10))


def test_sliding_down_a_wall_and_staying_slumped_is_a_fall(fallen):
    assert fallen(course(STANDING, (2.5, SLUMPED), (2, SLUMPED)), is_backed=True)[-1]


def test_dropping_onto_the_seat_and_staying_there_is_a_fall(fallen):
    assert fallen(course(STANDING, (0.5, SEATED), (2, SEATED)))[-1]


@pytest.mark.parametrize("is_backed", [False, True], ids=["in the open", "by a wall"])
@pytest.mark.parametrize(
    "poses",
    [
        course(STANDING, (1, SQUATTING), (1, SEATED), (5, SEATED)),
        course(STANDING, (1, SQUATTING), (1, PLANK), *[(0.8, LOWERED), (0.8, PLANK)] * 4),
        course(STANDING, (0.8, SQUATTING | {"pitch": 70}), (5, SQUATTING | {"pitch": 70})),
        course(STANDING, (1, SEATED | {"hips_m": 0.42}), (1, SUPINE | {"hips_m": 0.4}), (5, SUPINE | {"hips_m": 0.4})),
        [{"pitch": 90, "hips_m": 0.5, "S_r_hip": 90, "S_knee": -90}] * 50,
        [SLUMPED] * 50,
        course(STANDING, (3, SQUATTING), (1, PLANK), (0.5, COBRA), (1.5, COBRA), (0.5, PLANK)),
    ],
    ids=["sitting down", "push-ups", "tying a shoe", "low bed", "all fours", "found sitting", "stretching"],
)
def test_going_down_on_purpose_is_no_fall(fallen, poses, is_backed):
    assert not any(fallen(poses, is_backed=is_backed, unseen_s=3))


def test_someone_who_stays_down_after_their_push_ups_has_fallen(fallen):
    assert fallen(course(STANDING, (1, SQUATTING), (1, PLANK), (0.8, LOWERED), (4, LOWERED)))[-1]


def test_a_fall_counts_though_its_end_is_hidden(fallen):
    answers = fallen(course(STANDING, (0.5, {"pitch": -50, "hips_m": 0.45})), unseen_s=3)
    assert not any(answers[:20]) and all(answers[30:])


@pytest.mark.parametrize(("guessed_for", "has_fallen"), [(0, True), (10, False)], ids=["sinking", "long a guess"])
def test_a_descent_goes_on_while_only_the_head_shows(fallen, guessed_for, has_fallen):
    guessed = [STANDING] * guessed_for + course(STANDING, (0.4, {"pitch": -20, "hips_m": 0.35}))[11:]
    poses = [STANDING] * 10 + [pose | {"confidence": 0.2} for pose in guessed]
    assert fallen(poses, unseen_s=3)[-1] == has_fallen


@pytest.mark.parametrize("poses", [[STANDING] * 10, course(STANDING, (1, SQUATTING))], ids=["standing", "ducking"])
def test_going_out_of_sight_is_no_fall(fallen, poses):
    assert not any(fallen(poses, unseen_s=5))


@pytest.mark.parametrize(
    ("is_up", "after"),
    [
        (True, [STANDING] * 10),
        (True, [SEATED | {"hips_m": 0.55, "S_knee": -90}] * 10),
        (False, [SEATED] * 50),
        (False, [STANDING] * 3 + [SUPINE] * 5),
        (False, [STANDING | {"confidence": 0.3}] * 50),
    ],
    ids=["standing", "on a chair", "sitting up", "a wrong fit", "a guess"],
)
def test_getting_up_needs_evidence(fallen, is_up, after):
    answers = fallen(course(STANDING, (0.8, SUPINE), (1, SUPINE)) + after, unseen_s=5)
    assert all(answers[27:32])
    assert set(answers[-50:]) == {not is_up}


@pytest.mark.parametrize(
    ("lean", "has_fallen"),
    [({}, True), ({"pitch": -45}, True), ({"roll": 45}, True), ({"pitch": 45}, False)],
    ids=["upright", "backwards", "sideways", "forwards"],
)
def test_a_slow_descent_by_a_wall_is_a_fall_unless_they_bend_forward(fallen, lean, has_fallen):
    poses = course(STANDING, (1, {"hips_m": 0.6} | lean), (1.5, SEATED | lean), (2, SEATED | lean))
    assert fallen(poses, is_backed=True)[-1] == has_fallen


@pytest.mark.parametrize(
    ("lean", "has_fallen"), [({"pitch": -30}, True), ({"roll": 35}, True), ({"pitch": 30}, False)], ids=str
)
def test_sinking_out_of_sight_at_a_squats_speed_is_a_fall_only_off_balance(fallen, lean, has_fallen):
    assert fallen(course(STANDING, (0.5, {"hips_m": 0.42} | lean)), unseen_s=3)[-1] == has_fallen


def test_bending_at_the_waist_is_not_off_balance(fallen):
    stooped = {"hips_m": 0.6, "pitch": 25, "waist": 50}
    assert not any(fallen(course(STANDING, (0.7, stooped)), unseen_s=3))


@pytest.mark.parametrize(("seconds", "has_fallen"), [(0.1, True), (0.3, False)], ids=["toppling", "bowing"])
def test_going_out_of_sight_head_first_is_a_fall_at_a_falls_speed(fallen, seconds, has_fallen):
    poses = course(STANDING, (0.4, {"pitch": 25, "hips_m": 0.85}), (seconds, {"pitch": 50, "hips_m": 0.72}))
    assert fallen(poses, unseen_s=3)[-1] == has_fallen


def test_a_drop_that_ends_high_up_is_no_fall(fallen):
    assert not any(fallen(course({"hips_m": 1.7}, (0.4, STANDING)), unseen_s=3))  # a jump from a table


@pytest.mark.parametrize(
    ("poses", "has_fallen"),
    [
        (course(STANDING, (0.5, SEATED), (0.9, SEATED)), True),
        (course(STANDING, (1, SQUATTING), (1, SEATED), (1.5, SUPINE))[:-4], True),
        (course(STANDING, (1, SQUATTING), (1, PLANK), (0.8, LOWERED), (0.7, LOWERED)), False),
        ([SUPINE] * 3, False),
        (course(STANDING, (0.5, SEATED), (0.5, SEATED), (1, SQUATTING)), False),
    ],
    ids=["collapsed", "just lain down", "in a push-up", "a glimpse of something that lies", "rising again"],
)
def test_who_is_hidden_before_their_fall_is_certain_stays_as_they_were_last_seen(fallen, poses, has_fallen):
    assert fallen(poses, unseen_s=3)[-1] == has_fallen


def test_someone_who_is_first_seen_in_a_push_up_has_not_fallen(fallen):
    assert not any(fallen([LOWERED] * 10))


@pytest.mark.parametrize(
    "pose",
    [
        PRONE | {"S_y_shoulder": 90, "S_r_shoulder": 90, "S_p_shoulder": 175},
        PRONE | {"hips_m": 0.18, "S_y_shoulder": 90, "S_r_shoulder": 90, "S_p_shoulder": -75, "S_elbow": 160},
        {
            "roll": 90,
            "hips_m": 0.18,
            "l_p_shoulder": 20,
            "l_elbow": 0,
            "r_p_shoulder": 60,
            "r_elbow": 0,
            "l_y_shoulder": 180,
        },
    ],
    ids=["arms flat on the floor", "hands in the air", "on their side"],
)
def test_only_a_planted_hand_under_someone_face_down_is_a_push_up(fallen, pose):
    assert all(fallen([pose] * 5))


def test_lying_raised_on_a_stretcher_for_seconds_ends_a_fall_and_a_moment_does_not(fallen):
    answers = fallen(course(STANDING, (0.8, SUPINE), (1, SUPINE)) + [SUPINE | {"hips_m": 0.7}] * 40)
    assert all(answers[27:55]) and not any(answers[62:])


def test_a_trunk_that_is_only_guessed_counts_if_it_lies(fallen):
    assert fallen([STANDING] * 10 + [SUPINE | {"confidence": 0.1}] * 8)[-1]


def test_a_head_near_the_floor_with_the_hips_high_is_no_fall(fallen):
    assert not any(fallen([{"pitch": 140, "hips_m": 0.55, "S_r_hip": 130, "S_knee": -90}] * 50))


def test_a_fall_that_is_certain_holds_them_until_they_are_up(act, floor):
    watch = FallWatch()
    for body in act([SUPINE] * 10, rate_hz=10):
        watch.see(body, 1.7, floor, 0.1, lambda: False)
    assert watch.is_down and not watch.is_going_down
