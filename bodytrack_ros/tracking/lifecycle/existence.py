"""Whether a track is a person, as one number: its log-odds.

Each fit draws it towards the logit of the network's score. Inferences on one person repeat each other's errors, so
they are averaged and not summed. A place that is in view and shows no one wears it down. A hidden one leaves it.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from statistics import fmean

from bodytrack_ros.tracking.clock import FRAME_S
from bodytrack_ros.tracking.fit import Fit
from bodytrack_ros.tracking.track import CONVINCING, SURE, Phase, Track, TrackStatus

_DOUBTED = -1.1  # below which the network no longer vouches for a person
_GONE = -2.1
_SUREST = 0.991  # score that counts, so that it takes three inferences to convince
_MEMORY_S = 0.3
_LEAST_EXPLAINED = 0.5  # share of the points, up to which a new body speaks for no one
_VAGUE = 0.4  # log-odds against a new body of which no part is sure
_SURE_JOINTS = 4  # whose mean confidence tells that
_SUNK = 1.1  # against one that does not stand out, beside someone who raises the score of their sofa
_BESIDE_M = 0.6
_TRIAL_FRAMES = 6  # in which a new track must convince
# Log-odds a second. A fit that fails says more than a search that has not yet found an occluded person.
_ABSENCE = {Phase.CONFIRMED: 6.5, Phase.OCCLUDED: 3.2}


def take_frame(track: Track, known: Sequence[Track], elapsed_s: float) -> None:
    """Take the frame's fit as evidence, or count for how long the person has not been seen. `known` have an id."""
    status = track.status
    fit = track.fit
    if not (fit and fit.explained):
        status.unseen_s += elapsed_s
        return
    is_new = status.phase is Phase.TENTATIVE
    evidence = _first_evidence(track, fit, known) if is_new else _logit(fit.score)
    status.score = fit.score
    if max(status.log_odds, evidence) <= _DOUBTED and not fit.stands_out():
        status.unseen_s += elapsed_s
        return
    span_s = FRAME_S if is_new else elapsed_s  # A slow camera gives no more inferences.
    gain = 1 - math.exp(-span_s / _MEMORY_S)
    status.log_odds = max(status.log_odds + gain * (evidence - status.log_odds), _DOUBTED)
    status.unseen_s = 0.0


def take_absence(status: TrackStatus, elapsed_s: float) -> None:
    """Take a frame in which the person was not seen, though nothing hid their place."""
    status.log_odds = min(status.log_odds, _DOUBTED) - _ABSENCE[status.phase] * elapsed_s


def is_gone(status: TrackStatus) -> bool:
    """Whether their place has been without them for too long."""
    return status.log_odds < _GONE


def is_hopeless(track: Track) -> bool:
    """Whether a new track has fallen behind: it must be at even odds halfway through its trial, and then convince."""
    return track.status.log_odds <= CONVINCING * (2 * track.frames / _TRIAL_FRAMES - 1)


def _first_evidence(track: Track, fit: Fit, known: Sequence[Track]) -> float:
    """For a new track. Its crops may be badly aimed, so a flat no counts for no more than a doubt."""
    # Of two inferences in a row, one sees the mirror image. A chair seldom fools both.
    # The first was aimed by the detector, and says nothing against the second.
    evidence = _logit(min(fit.score, track.status.score) if track.frames > 2 else fit.score)
    if fit.explained <= _LEAST_EXPLAINED:
        evidence = min(evidence, 0.0)
    if fmean(sorted(fit.confidences)[-_SURE_JOINTS:]) < SURE:
        evidence -= _VAGUE
    if any(math.dist(track.centre_m, other.centre_m) < _BESIDE_M for other in known) and not fit.stands_out():
        evidence -= _SUNK
    return max(evidence, _DOUBTED)


def _logit(score: float) -> float:
    score = min(max(score, 1 - _SUREST), _SUREST)
    return math.log(score / (1 - score))
