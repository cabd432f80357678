from types import SimpleNamespace

import numpy as np
import pytest

from bodytrack_ros.body import rotations
from bodytrack_ros.body.skeleton import Poses
from bodytrack_ros.tracking.fitting.turning import vote_against_turn, vote_for_turn

STEP = SimpleNamespace(elapsed_s=1 / 30)
SURE = SimpleNamespace(score=1.0, facing_margin=10.0)
GUESSING = SimpleNamespace(score=1.0, facing_margin=3.0)


def inferences_to_turn(track, keypoints, degrees=180):
    pose = track.motion.pose
    rival = Poses(pose.headings @ rotations.from_vector(np.radians([0.0, 0.0, degrees])), pose.vectors)
    for count in range(1, 100):
        track.turn_votes = vote_for_turn(track, pose, rival, keypoints=keypoints, step=STEP)
        if track.turn_votes is None:
            return count
    return None


@pytest.mark.parametrize(
    ("keypoints", "degrees", "count"), [(SURE, 180, 4), (GUESSING, 180, 27), (SURE, 40, 1), (GUESSING, 40, 27)]
)
def test_turning_a_body_round_takes_several_inferences(made_up_track, keypoints, degrees, count):
    assert inferences_to_turn(made_up_track(body_id=1), keypoints, degrees) == count


def test_a_tentative_body_turns_at_once(made_up_track):
    assert inferences_to_turn(made_up_track(), GUESSING) == 1


def test_a_guess_does_not_turn_a_tentative_body_against_a_sure_inference(made_up_track):
    counts = []
    for keypoints, degrees in ((GUESSING, 180), (SURE, 180), (GUESSING, 40)):
        track = made_up_track()
        track.turn_votes = vote_against_turn(track, SimpleNamespace(score=1.0, facing_margin=12.0))
        counts.append(inferences_to_turn(track, keypoints, degrees))
    assert counts == [6, 1, 1]


def test_agreement_makes_a_turn_take_twice_as_long_at_most(made_up_track):
    track = made_up_track(body_id=1)
    for _ in range(50):
        track.turn_votes = vote_against_turn(track, SURE)
    assert inferences_to_turn(track, SURE) == 7
