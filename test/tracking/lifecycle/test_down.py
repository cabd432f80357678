"""Someone who goes down out of sight is held, and keeps their id."""

import numpy as np
import pytest

FLOOR_M = 0.92
SOFA_M = 1.5
FILLED_M = 3.0
WALL_M = 6.0


@pytest.fixture
def falling(play):
    play.floor_m = FLOOR_M
    track = play.confirmed(angles={"waist": 0.5})
    track.fall.was_up = True
    track.fall.is_going_down = True
    return track


def test_they_are_held_behind_a_sofa_and_put_on_the_floor_once_they_are_lost(play, falling):
    play.frames(3, {}, SOFA_M)
    assert FLOOR_M - falling.centre_m[1] > 0.9
    assert play.frames(300, {}, SOFA_M) == [[1]] * 300
    assert FLOOR_M - falling.centre_m[1] == pytest.approx(0.12, abs=0.03)


def test_they_are_shown_without_a_gap_when_the_trunks_place_empties_above_a_low_sofa(play, falling):
    depth_m = np.where(np.arange(60)[:, None] < 36, WALL_M, SOFA_M)
    assert play.frames(30, {}, depth_m) == [[1]] * 30


def test_they_end_when_the_floor_is_seen_bare(play, falling):
    play.frames(60, {}, SOFA_M)
    assert play.frame({}, WALL_M) == [] == play.manager.tracks


@pytest.mark.parametrize(
    ("was_up", "depth_m", "shown"), [(True, FILLED_M, [1]), (False, SOFA_M, [1]), (False, FILLED_M, [])]
)
def test_only_what_never_stood_and_is_doubted_in_plain_view_was_no_person(play, falling, was_up, depth_m, shown):
    falling.fall.was_up = was_up
    assert play.frames(60, {}, depth_m)[-1] == shown


def test_they_take_no_slot(play, falling):
    play.max_people = 1
    play.frames(30, {}, SOFA_M)
    helper = play.start(distance_m=5.0, aside_m=2.0)
    assert play.frames(20, {helper: {}}, SOFA_M)[-1] == [1, 2]


@pytest.mark.parametrize(("aside_m", "ids"), [(0.6, [1]), (2.5, [1, 2])], ids=["there", "elsewhere"])
def test_whoever_rises_where_they_lay_is_they_however_late(play, falling, aside_m, ids):
    play.frames(600, {}, SOFA_M)
    risen = play.start(aside_m=aside_m)
    assert play.frames(20, {risen: {}}, SOFA_M)[-1] == ids
    assert (risen.fall is falling.fall) == (ids == [1])


def test_they_stay_where_they_were_put(play, falling):
    play.frames(30, {}, SOFA_M)
    points = falling.motion.points.copy()
    play.frames(60, {}, SOFA_M)
    assert np.abs(falling.motion.points - points).max() < 1e-3
