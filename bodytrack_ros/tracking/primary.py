"""Who the primary person is: the one whom a robot attends to."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

from bodytrack_ros.tracking.body import Body
from bodytrack_ros.tracking.clock import TimeStep
from bodytrack_ros.tracking.track import Track

_NEARER_BY_M, _NEARER_FOR_S = 0.3, 0.5  # before someone else becomes the nearest


class Primary:
    """The choice goes by id, so it holds for a person who is lost and then recognised."""

    def __init__(self) -> None:
        self.id = 0  # 0: no one
        self._outrun_s = 0.0

    def report(self, is_shown: Mapping[Track, bool], step: TimeStep) -> list[Body]:
        """The bodies of the tracks that are to be shown, the primary person first."""
        bodies = [track.report(step) for track, shown in is_shown.items() if shown and track.frames]
        self._choose_nearest(list(is_shown), step.elapsed_s)
        # A primary person who may be back in the next frame is not replaced by another for this one.
        held = [track for track, shown in is_shown.items() if bodies and not shown and track.id == self.id]
        bodies += [track.report(step) for track in held if track.frames]
        return sorted(bodies, key=lambda body: (body.id != self.id, body.id))

    def _choose_nearest(self, tracks: Sequence[Track], elapsed_s: float) -> None:
        """It changes only to someone clearly and lastingly nearer, and not while the person is hidden."""
        nearest = min(tracks, key=_range_m, default=None)
        present = next((track for track in tracks if track.id == self.id), None)
        if nearest is None or present is None:
            self.id, self._outrun_s = nearest.id if nearest else 0, 0.0
        elif not present.unseen_s:
            is_outrun = not nearest.unseen_s and _range_m(nearest) < _range_m(present) - _NEARER_BY_M
            self._outrun_s = self._outrun_s + elapsed_s if is_outrun else 0.0
            if self._outrun_s > _NEARER_FOR_S:
                self.id, self._outrun_s = nearest.id, 0.0


def _range_m(track: Track) -> float:
    return math.hypot(*track.centre_m)
