"""When the keypoint network is due on a track."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping

from bodytrack_ros.tracking.fit import Fit
from bodytrack_ros.tracking.track import SURE, Phase, Track

_PERIOD_S = 0.19  # between inferences; longer in a crowd
_LONGEST_PERIOD_S = 0.98
_LENGTHENING = 1.5  # of the period, while inferences tell nothing new
_LONGEST_WAIT_S = 1.2  # in a crowd
_SUDDEN_M = 0.05  # off its prediction, a limb may have been caught by the wrong points
_MOST_DISPUTES = 6  # inferences in a row that contradict the fit of someone who keeps still
_FEW = 2  # people, beyond whom the period grows with their number
_LONGEST_PREFETCH_S = 0.045  # between frames
_JITTER = 1.1  # by which factor the next may be later


class InferenceSchedule:
    """When the network last ran on one track in one camera, and how soon it is to run again."""

    def __init__(self) -> None:
        self.score = 1.0  # of the last inference
        self.since_s = math.inf
        self.period_s = _PERIOD_S
        self._disputes = 0
        self._is_fresh = False

    def advance(self, elapsed_s: float) -> None:
        """Move on to a new frame."""
        self.since_s += elapsed_s

    def restart(self, score: float) -> None:
        """Take an inference's score."""
        self.score = score
        self.since_s = 0.0
        self._is_fresh = True

    def postpone(self, by_s: float) -> None:
        """The last inference stands for one that is due after this time."""
        self.since_s = -by_s

    def take_fit(self, fit: Fit | None, frame_id: str) -> None:
        """Choose the period: none after a contradiction, and a longer one while every joint is in plain view."""
        if self._is_fresh:
            self._is_fresh = False
            self._disputes = self._disputes + 1 if fit and fit.is_inconsistent else 0
            self.period_s = min(max(_LENGTHENING * self.period_s, _PERIOD_S), _LONGEST_PERIOD_S)
        quality = fit.qualities.get(frame_id) if fit and fit.surprise_m < _SUDDEN_M else None
        if self._disputes and (self._disputes <= _MOST_DISPUTES or not quality):
            self.period_s = 0.0
        elif self._disputes or not (quality and quality.seen.all()):
            self.period_s = _PERIOD_S


def lateness_s(schedules: Mapping[Track, InferenceSchedule], needs_mask: Callable[[Track], bool]) -> dict[Track, float]:
    """For how long each track's inference has been due. For someone who may not be there, it has been for ever."""
    crowding = max(1, len(schedules) / _FEW)
    late_s = {}
    for track, schedule in schedules.items():
        if not _is_sure(track, schedule):
            late_s[track] = math.inf
        elif needs_mask(track):
            late_s[track] = schedule.since_s
        else:
            late_s[track] = schedule.since_s - min(crowding * schedule.period_s, _LONGEST_WAIT_S)
    return late_s


def due_next_frame(schedules: Mapping[Track, InferenceSchedule], elapsed_s: float) -> list[Track]:
    """Those whose period will be over in the next frame, and for whom an inference on this one will do.

    In a crowd it will not: after the longer period the fit has drifted, and keypoints without a mask contradict it.
    """
    if elapsed_s > _LONGEST_PREFETCH_S or len(schedules) > _FEW:
        return []
    return [
        track
        for track, schedule in schedules.items()
        if _is_sure(track, schedule) and schedule.since_s + _JITTER * elapsed_s > schedule.period_s > 0
    ]


def _is_sure(track: Track, schedule: InferenceSchedule) -> bool:
    return track.status.phase is Phase.CONFIRMED and schedule.score > SURE
