"""Whether to turn a body round. The fit is as good either way, so the network's inferences vote on it."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body import rotations
from bodytrack_ros.body.skeleton import Poses
from bodytrack_ros.network.keypoints import Keypoints
from bodytrack_ros.tracking.clock import TimeStep
from bodytrack_ros.tracking.track import Phase, Track

_VOTES = 1.0  # that it takes, where an inference has up to one. As many against are kept in store.
_VOTE_S = 0.1  # inferences that follow each other sooner repeat each other's errors, and share a vote
_HALF_VOTE = 5.0  # the `facing_margin` at which the network begins to guess which way it faces
_SURE_VOTE = 0.3  # from which one inference is enough to move a trunk without turning it
_TURN_ANGLE = np.radians(70)


def vote_for_turn(track: Track, pose: Poses, rival: Poses, keypoints: Keypoints, step: TimeStep) -> float | None:
    """The track's votes after an inference whose pose is the cheaper. None if that pose is now to be taken."""
    vote = _weight(keypoints)
    angle = np.linalg.norm(rotations.to_vector(pose.orientations()[0].T @ rival.orientations()[0]))
    if track.status.phase is not Phase.CONFIRMED:  # Later crops are better aimed: they win unless clearly less sure.
        votes = track.turn_votes + vote
        return votes if angle > _TURN_ANGLE and votes < -_SURE_VOTE else None
    votes = track.turn_votes + vote * min(step.elapsed_s / _VOTE_S, 1)
    return votes if votes < _VOTES and (angle > _TURN_ANGLE or vote < _SURE_VOTE) else None


def vote_against_turn(track: Track, keypoints: Keypoints) -> float:
    """The track's votes after an inference that agrees with its trunk."""
    return max(track.turn_votes - _weight(keypoints), -_VOTES)


def _weight(keypoints: Keypoints) -> float:
    return keypoints.score * (1 - 1 / (1 + (keypoints.facing_margin / _HALF_VOTE) ** 4))
