"""The life of a track, on made-up fits before a flat wall."""

import numpy as np
import pytest

from bodytrack_ros.body import rotations
from bodytrack_ros.people.zones import Zoning

# What the camera shows in the place of someone who stands at 3 m.
BLIND_M = 0.0
PILLAR_M = 1.5
WALL_M = 6.0


@pytest.mark.parametrize(
    ("scores", "frame"),
    [
        ([1.0] * 6, 3),
        ([0.96] * 6, 4),
        ([0.89] * 6, 6),
        ([0.85] * 6, None),
        ([0.5, 1.0, 1.0, 1.0, 1.0, 1.0], 4),  # the first crop was badly aimed
        ([1.0, 0.78, 1.0, 0.78, 1.0, 0.78], None),  # the mirror image fools no one
    ],
)
def test_the_surer_the_network_the_sooner_a_track_is_confirmed(play, scores, frame):
    assert play.confirmation(scores) == frame


def test_a_hopeless_track_does_not_use_up_its_frames(play):
    assert play.confirmation([0.4, 0.4, 0.4]) is None


def test_a_body_that_explains_few_of_its_points_is_no_person(play):
    assert play.confirmation([1.0] * 6, explained=0.4) is None
    assert play.confirmation([1.0] * 6, explained=0.6) == 3


def test_a_vague_pose_needs_a_higher_score(play):
    assert play.confirmation([0.89] * 6, confidence=0.5) is None


@pytest.mark.parametrize(("stands_out", "frame"), [(False, None), (True, 6)])
def test_the_sofa_beside_someone_needs_a_higher_score(play, stands_out, frame):
    known = play.confirmed()
    assert play.confirmation([0.89] * 6, [known], {"aside_m": 0.55}, stands_out=stands_out) == frame


def test_a_slow_camera_needs_as_many_inferences(play):
    play.rate_hz = 5
    assert play.confirmation([1.0] * 6) == 3


def test_depth_alone_confirms_no_one(play):
    assert play.confirmation([0.1] * 6, stands_out=True) is None


def test_someone_whose_place_is_empty_is_not_shown_and_soon_ends(play):
    play.confirmed()
    assert play.frames(6, {}, WALL_M) == [[]] * 6
    assert not play.manager.tracks


@pytest.mark.parametrize("depth_m", [PILLAR_M, BLIND_M])
def test_someone_hidden_is_shown_for_a_second(play, depth_m):
    play.confirmed()
    shown = play.frames(35, {}, depth_m)
    assert shown[:28] == [[1]] * 28
    assert not play.manager.tracks


def test_someone_who_was_hidden_has_a_moment_to_be_found_once_the_place_shows(play):
    play.confirmed()
    play.frames(8, {}, PILLAR_M)
    shown = play.frames(12, {}, WALL_M)
    assert shown[:8] == [[1]] * 8
    assert not play.manager.tracks


def test_someone_who_comes_out_from_behind_a_pillar_keeps_their_id(play):
    play.confirmed()
    play.frames(15, {}, PILLAR_M)
    again = play.confirmed(aside_m=0.1)
    assert play.manager.tracks == [again]
    assert again.status.id == 1


def test_someone_far_from_a_hidden_person_is_another(play):
    play.confirmed(aside_m=-1.2)
    play.frames(6, {}, PILLAR_M)
    assert play.confirmed(aside_m=1.2).status.id == 2


@pytest.mark.parametrize(("stands_out", "shown"), [(False, []), (True, [1])])
def test_a_body_that_the_network_doubts_stays_only_while_depth_shows_it(play, stands_out, shown):
    track = play.confirmed()
    assert play.frames(30, {track: {"score": 0.05, "stands_out": stands_out}})[-1] == shown


def test_one_bad_score_ends_no_one(play):
    track = play.confirmed()
    assert play.frames(6, {track: {"score": 0.0}}) == [[1]] * 6


@pytest.mark.parametrize(("aside_m", "ids"), [(0.1, [1]), (0.7, [1, 2])])
def test_two_bodies_in_one_place_are_one_person(play, aside_m, ids):
    first = play.confirmed()
    play.confirmed([first], aside_m=aside_m)
    assert [track.status.id for track in play.manager.tracks] == ids


@pytest.mark.parametrize(("distance_m", "ids"), [(2.0, [2]), (4.0, [1])])
def test_the_nearer_person_gets_the_last_slot(play, distance_m, ids):
    play.max_people = 1
    first = play.confirmed()
    assert play.manager.free_slots(1, Zoning()).within_m == pytest.approx(first.range_m - 0.3)
    play.confirmed([first], distance_m=distance_m, aside_m=1.0)
    assert [track.status.id for track in play.manager.tracks] == ids


@pytest.mark.parametrize(("sure", "score", "frame"), [(4, 0.89, 6), (1, 0.89, None), (0, 0.92, 6)])
def test_a_few_sure_joints_are_enough_and_higher_scores_do_without_any(play, sure, score, frame):
    assert play.confirmation([score] * 6, confidences=np.repeat([0.95, 0.2], [sure, 13 - sure])) == frame


@pytest.mark.parametrize(("aside_m", "score"), [(0.55, 0.96), (1.2, 0.89)])
def test_someone_sunk_into_a_sofa_is_confirmed_with_a_high_score_or_away_from_others(play, aside_m, score):
    assert play.confirmation([score] * 6, [play.confirmed()], {"aside_m": aside_m}) == 6


def test_someone_whom_only_every_other_inference_doubts_stays(play):
    track = play.confirmed()
    for score in [0.95, 0.02] * 30:
        play.frame({track: {"score": score}})
        assert not track.status.unseen_s


def test_glimpses_of_an_empty_place_add_up(play):
    play.confirmed()
    for _ in range(3):
        play.frames(4, {}, PILLAR_M)
        play.frames(4, {}, WALL_M)
    assert not play.manager.tracks


def test_someone_who_is_seen_again_has_their_whole_time_when_next_hidden(play):
    track = play.confirmed()
    play.frames(4, {}, WALL_M)
    play.frames(1, {track: {}})
    play.frames(8, {}, PILLAR_M)
    assert play.frames(8, {}, WALL_M) == [[1]] * 8


def test_a_few_frames_without_a_fit_do_not_stop_the_fitting(play):
    track = play.confirmed()
    play.frames(3, {})
    play.frames(3, {track: {}})
    assert play.manager.tracks == [track] and track.fit


def test_bodies_that_share_a_trunk_or_a_third_of_their_limbs_are_one_person(play):
    def count_with(turn, shift_m):
        play.manager.clear()
        first, second = play.confirmed(), play.start()
        motion = np.eye(4)
        motion[:3, :3] = rotations.from_vector(np.array([0, 0, turn]))
        motion[:3, 3] = second.centre_m - motion[:3, :3] @ second.centre_m + shift_m
        second.motion.transform(motion)
        play.frame({first: {}, second: {}})
        return len(play.manager.tracks)

    assert count_with(np.pi / 2, (0.05, 0, 0)) == count_with(0, (0, 0.25, 0)) == 1
    assert count_with(0, (0.36, 0, 0)) == 2  # shoulder to shoulder


@pytest.mark.parametrize(("older_score", "winner"), [(0.95, 0), (0.6, 1)])
def test_of_two_new_tracks_in_one_place_the_later_wins_only_by_a_clearly_higher_score(play, older_score, winner):
    tracks = [play.start(), play.start()]
    play.frame({tracks[0]: {"score": older_score}, tracks[1]: {}})
    assert play.manager.tracks == [tracks[winner]]


@pytest.mark.parametrize(("confidence", "frames"), [(0.95, (8, 9)), (0.5, (15, 16))])
def test_someone_who_may_be_known_waits_for_their_id_and_longer_while_half_seen(play, confidence, frames):
    play.confirmed(aside_m=-1.2)
    play.frames(120, {}, WALL_M)
    assert play.confirmation([1.0] * 30, place={"aside_m": 1.2}, confidence=confidence) in frames


def test_someone_whose_place_is_filled_is_still_shown_for_a_frame_without_a_fit(play):
    play.confirmed()
    assert play.frame({}) == [1]


def test_a_new_track_does_not_replace_a_known_person_whom_the_network_doubts(play):
    known = play.confirmed()
    play.frames(40, {known: {"score": 0.3}})
    play.frame({known: {"score": 0.3}, play.start(): {}})
    assert play.manager.tracks == [known]


def test_someone_who_is_found_again_takes_their_own_slot_however_far(play):
    play.max_people = 1
    play.confirmed()
    play.frames(10, {}, PILLAR_M)
    assert play.confirmed(distance_m=3.15).status.id == 1


def test_someone_hidden_keeps_their_slot_against_a_stranger_who_is_farther(play):
    play.max_people = 1
    play.confirmed(aside_m=-1.0)
    play.frames(6, {}, PILLAR_M)
    stranger = play.start(distance_m=5.0, aside_m=2.0)
    assert play.frames(10, {stranger: {}}, PILLAR_M)[-1] == [1]


@pytest.mark.parametrize(("score", "reflected", "counts"), [(0.95, 0, True), (0.7, 0, False), (0.95, 1, False)])
def test_a_track_without_an_id_counts_for_the_clearance_if_it_is_likely_a_person(play, score, reflected, counts):
    status = play.start().status
    status.score = score
    status.reflected = reflected
    assert status.is_unlisted == counts


def test_someone_who_waits_for_their_id_still_counts_after_one_poor_score(play):
    play.confirmed(aside_m=-1.2)
    play.frames(120, {}, WALL_M)
    track = play.start(aside_m=1.2)
    play.frames(5, {track: {}})
    play.frame({track: {"score": 0.6}})
    assert track.status.is_unlisted


def test_only_a_confirmed_person_whom_the_network_believes_is_sure(play):
    known, new = play.confirmed(), play.start(aside_m=1.5)
    play.frame({known: {}, new: {}})
    assert known.status.is_sure and not new.status.is_sure
    play.frames(20, {known: {"score": 0.6}})
    assert not known.status.is_sure
