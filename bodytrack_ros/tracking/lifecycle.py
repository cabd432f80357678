"""Who is there: when a track is confirmed, lost and forgotten, which id it carries, and which is the primary one."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass

from bodytrack_ros.tracking.clock import TimeStep
from bodytrack_ros.tracking.track import Status, Track


@dataclass(frozen=True)
class Thresholds:
    """Of confirming, losing and matching a track."""

    confirm_frames: int = 3
    give_up_frames: int = 6
    confirm_score: float = 0.93
    confirm_explained: float = 0.5  # share of the points
    keep_score: float = 0.25
    score_memory_s: float = 0.3
    lose_after_s: float = 0.15  # unseen
    forget_after_s: float = 4.0
    longest_gap_s: float = 1.0  # between frames, over which a pose is still worth following
    same_body_m: float = 0.18
    walking_m_s: float = 1.2
    same_height_m: float = 0.2
    nearer_by_m: float = 0.3  # before someone else becomes primary
    nearer_for_s: float = 0.5


_LIMITS = Thresholds()


class TrackManager:
    """Everyone in view or lately seen."""

    def __init__(self) -> None:
        self.tracks: list[Track] = []
        self._ids = itertools.count(1)
        self._primary: Track | None = None
        self._outrun_s = 0.0

    def having(self, *statuses: Status) -> list[Track]:
        """The tracks with one of these, oldest first."""
        return [track for track in self.tracks if track.status in statuses]

    def predict(self, step: TimeStep) -> list[Track]:
        """Move everyone on to a new frame. Gives those who are to be fitted."""
        for track in self.tracks:
            track.predict(step)
            if step.elapsed_s > _LIMITS.longest_gap_s:
                track.status = Status.LOST
        return self.having(Status.CONFIRMED, Status.TENTATIVE)

    def start(self, track: Track) -> Track:
        """Add a track. One from a given pose is confirmed at once."""
        self.tracks.append(track)
        if track.start:
            self._confirm(track)
        return track

    def review(self, step: TimeStep) -> list[Track]:
        """Judge the frame's fits. Gives the confirmed tracks, the primary one first."""
        for track in self.having(Status.CONFIRMED, Status.TENTATIVE):
            self._judge(track, step.elapsed_s)
        for track in self.having(Status.LOST):
            track.unseen_s += step.elapsed_s
            track.update(None, step)
        for first, second in itertools.combinations(self.having(Status.CONFIRMED), 2):
            if math.dist(first.centre_m, second.centre_m) < _LIMITS.same_body_m:
                loser = first if first.score < second.score - 0.1 else second
                loser.status, loser.unseen_s = Status.LOST, _LIMITS.lose_after_s
        self.tracks = [track for track in self.tracks if track.unseen_s < _LIMITS.forget_after_s]
        self._choose_primary(step.elapsed_s)
        return sorted(self.having(Status.CONFIRMED), key=lambda track: (track is not self._primary, track.id))

    def keep(self, count: int) -> None:
        """Forget the tracks in view beyond the oldest `count`."""
        for track in self.having(Status.CONFIRMED, Status.TENTATIVE)[count:]:
            self.tracks.remove(track)

    def _judge(self, track: Track, elapsed_s: float) -> None:
        explained = max(quality.explained for quality in track.fit.qualities.values()) if track.fit else 0.0
        gain = max(1 / max(track.frames, 1), 1 - math.exp(-elapsed_s / _LIMITS.score_memory_s))
        track.score += gain * ((track.fit.score if track.fit else 0.0) - track.score)
        is_seen = explained > 0 and track.score > _LIMITS.keep_score
        track.unseen_s = 0.0 if is_seen else track.unseen_s + elapsed_s
        is_convincing = track.score > _LIMITS.confirm_score and explained > _LIMITS.confirm_explained
        if track.status is Status.CONFIRMED:
            track.status = Status.LOST if track.unseen_s > _LIMITS.lose_after_s else Status.CONFIRMED
        elif not is_seen or track.frames >= _LIMITS.give_up_frames:
            self.tracks.remove(track)
        elif track.frames >= _LIMITS.confirm_frames and is_convincing:
            self._confirm(track)

    def _confirm(self, track: Track) -> None:
        """Under the id of whoever was lost nearby at that size, or else a new one."""

        def mismatch(lost: Track) -> float:
            gap = math.dist(lost.centre_m, track.centre_m) / (0.7 + _LIMITS.walking_m_s * lost.unseen_s)
            return math.hypot(gap, (lost.height_m - track.height_m) / _LIMITS.same_height_m)

        former = min((other for other in self.tracks if other.id and other.unseen_s > 0), key=mismatch, default=None)
        if former and mismatch(former) < 1:
            track.id = former.id
            track.take_size(former.size)
            self.tracks.remove(former)
        else:
            track.id = next(self._ids)
        track.status = Status.CONFIRMED

    def _choose_primary(self, elapsed_s: float) -> None:
        """The nearest. It changes only to someone clearly and lastingly nearer."""
        ranges_m = {track: math.hypot(*track.centre_m) for track in self.having(Status.CONFIRMED)}
        if (nearest := min(ranges_m, key=ranges_m.__getitem__, default=None)) is None:
            return
        is_outrun = self._primary in ranges_m and ranges_m[nearest] < ranges_m[self._primary] - _LIMITS.nearer_by_m
        self._outrun_s = self._outrun_s + elapsed_s if is_outrun else 0.0
        if self._primary not in ranges_m or self._outrun_s > _LIMITS.nearer_for_s:
            self._primary = nearest
