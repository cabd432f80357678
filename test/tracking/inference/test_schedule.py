"""When the keypoint network runs, on made-up fits."""

import numpy as np
import pytest

from bodytrack_ros.tracking.inference.budget import Budget
from bodytrack_ros.tracking.inference.schedule import InferenceSchedule, due_next_frame, lateness_s

FRAME_S = 1 / 30


@pytest.fixture
def inferred(made_up_track, made_up_fit):
    """For each frame at 30 Hz and each person, whether the network ran."""

    def play(people=1, is_confirmed=True, score=1.0, needs_mask=False, frames=90, **fit):
        tracks = [made_up_track(body_id=index + 1 if is_confirmed else 0) for index in range(people)]
        schedules = {track: InferenceSchedule() for track in tracks}
        runs = []
        for _ in range(frames):
            for schedule in schedules.values():
                schedule.advance(FRAME_S)
            granted = list(Budget(FRAME_S).grant(lateness_s(schedules, lambda _: needs_mask)))
            for track in granted:
                schedules[track].restart(score)
            for track, schedule in schedules.items():
                schedule.take_fit(made_up_fit(track, **fit), "camera")
            runs.append([track in granted for track in tracks])
        return np.array(runs)

    return play


def gaps(runs):
    return np.diff(np.flatnonzero(runs)).tolist()


def test_someone_in_plain_view_is_inferred_ever_more_seldom(inferred):
    assert gaps(inferred()) == [9, 13, 20, 29]


@pytest.mark.parametrize("case", [{"is_confirmed": False}, {"score": 0.7}, {"needs_mask": True}])
def test_doubt_takes_an_inference_in_every_frame(inferred, case):
    assert inferred(**case).all()


@pytest.mark.parametrize("case", [{"is_seen": False}, {"surprise_m": 0.08}])
def test_a_hidden_or_sudden_limb_takes_five_a_second(inferred, case):
    assert set(gaps(inferred(**case))) == {6}


def test_a_dispute_is_followed_up_at_once_but_not_for_ever(inferred):
    assert gaps(inferred(is_inconsistent=True))[:8] == [1, 1, 1, 1, 1, 1, 6, 6]
    assert inferred(is_inconsistent=True, surprise_m=0.08).all()


def test_a_crowd_shares_three_inferences_a_frame_in_turn(inferred):
    runs = inferred(people=6, needs_mask=True)[3:]
    assert set(runs.sum(axis=1)) == {3}
    assert all(set(gaps(each)) == {2} for each in runs.T)


def test_in_a_crowd_each_waits_longer_but_not_much_over_a_second(inferred):
    assert set(gaps(inferred(people=6, is_seen=False)[:, 0])) == {18}
    assert 30 < max(gaps(inferred(people=6)[:, 0])) <= 38


def test_those_who_may_not_be_there_are_not_held_to_the_budget(inferred):
    assert inferred(people=4, score=0.5).all()


@pytest.mark.parametrize(
    ("people", "since_s", "elapsed_s", "count"),
    [(1, 0.17, FRAME_S, 1), (2, 0.17, FRAME_S, 2), (1, 0.1, FRAME_S, 0), (1, 0.17, 0.1, 0), (3, 0.17, FRAME_S, 0)],
    ids=["one", "two", "not yet due", "slow camera", "crowd"],
)
def test_only_routine_inferences_run_ahead_of_time(made_up_track, people, since_s, elapsed_s, count):
    schedules = {made_up_track(body_id=index + 1): InferenceSchedule() for index in range(people)}
    for schedule in schedules.values():
        schedule.restart(1.0)
        schedule.advance(since_s)
    assert len(due_next_frame(schedules, elapsed_s)) == count


@pytest.mark.parametrize(("score", "is_inconsistent"), [(0.5, False), (1.0, True)], ids=["doubted", "disputed"])
def test_an_inference_that_is_to_settle_a_doubt_waits_for_its_frame(made_up_track, made_up_fit, score, is_inconsistent):
    track, schedule = made_up_track(body_id=1), InferenceSchedule()
    schedule.restart(score)
    schedule.take_fit(made_up_fit(track, is_inconsistent=is_inconsistent), "camera")
    schedule.advance(1.0)
    assert not due_next_frame({track: schedule}, FRAME_S)


def test_small_surprises_let_the_period_grow_to_a_second_and_no_further(inferred):
    assert gaps(inferred(frames=180, surprise_m=0.02))[3:] == [29, 30, 30, 30]
