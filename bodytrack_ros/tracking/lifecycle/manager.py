"""Who is there: when a track is confirmed, held and ended, and which id it carries."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.network.runtime import sigmoid
from bodytrack_ros.people.zones import Kind, Zoning
from bodytrack_ros.tracking.clock import TimeStep
from bodytrack_ros.tracking.inference.detection import FreeSlots
from bodytrack_ros.tracking.lifecycle import existence
from bodytrack_ros.tracking.lifecycle.blind_spots import BlindSpots
from bodytrack_ros.tracking.lifecycle.reflections import judge_reflections
from bodytrack_ros.tracking.lifecycle.reidentification import Identity, Memory
from bodytrack_ros.tracking.lifecycle.visibility import Visibility, overlap, visibility
from bodytrack_ros.tracking.observation import Observation
from bodytrack_ros.tracking.surroundings import is_floor_bare
from bodytrack_ros.tracking.track import CONVINCING, Phase, Track

_IDENTIFY_S = 0.25  # for which a convincing track waits, if it may be someone known
_HALF_SEEN_S = 0.5  # the same while its pose is unsure, as at the image's edge: its colours mean little yet
_HALF_SEEN_CONFIDENCE = 0.7  # the mean of its joints
_LOSE_AFTER_S = 0.15  # unseen
_HIDDEN_FOR_S = 1.0  # unseen, while something hides the place
_APART_M = 1.0  # between the trunks' centres, from which two bodies cannot overlap enough
_SAME_BODY_OVERLAP = 0.35  # share of one body that is inside the other
_OUTDONE_BY = 0.1  # probability, by which the newer of two such tracks must lead
_NEARER_BY_M = 0.3  # before someone takes another's slot


class TrackManager:
    """The tracks, and the memory of those that ended."""

    def __init__(self) -> None:
        self._ids = itertools.count(1)
        self.clear()

    def clear(self) -> None:
        """Forget everyone. Ids are not used again."""
        self.tracks: list[Track] = []  # oldest first
        self.blind_spots = BlindSpots()
        self._memory = Memory()

    def predict(self, step: TimeStep, remember_s: float, zoning: Zoning) -> list[Track]:
        """Move everyone on to a new frame, and let go of those in an ignored zone. Gives who is to be fitted."""
        if step.is_after_a_gap:
            for track in [each for each in self.tracks if not each.fall.is_fallen]:
                self._end(track)
        self._memory.advance(step, remember_s)
        for track in self.tracks:
            track.predict(step)
        for track in [each for each in self.tracks if zoning.holds(Kind.IGNORE, each.centre_m)]:
            self._end(track)
        return self._followed()

    def free_slots(self, max_people: int, zoning: Zoning) -> FreeSlots:
        """With all slots taken, one more person is tried if they are clearly nearer than the farthest."""
        tracks = self._followed()
        if len(tracks) < max_people:
            return FreeSlots(max_people - len(tracks), zoning=zoning)
        return FreeSlots(max_people + 1 - len(tracks), max(each.range_m for each in tracks) - _NEARER_BY_M, zoning)

    def start(self, track: Track) -> Track:
        """Add a track. One from a given pose is confirmed at once."""
        self.tracks.append(track)
        if track.start:
            self._confirm(track, None)
        return track

    def review(
        self, observations: Sequence[Observation], step: TimeStep, floor: np.ndarray | None, max_people: int
    ) -> dict[Track, bool]:
        """Judge the frame's fits. Gives the tracks that have an id, and whether each is to be shown."""
        confirmed = self._in(Phase.CONFIRMED)
        for track in self._followed():
            existence.take_frame(track, confirmed, step.elapsed_s)
        self.blind_spots.update(confirmed, observations, step)
        self._memory.note_who_has_left(observations)
        vanished = []
        for track in [each for each in self.tracks if each.status.id]:
            if not track.status.unseen_s:
                self._memory.identities.pop(track.status.id, None)
            elif not self._hold(track, observations, elapsed_s=step.elapsed_s, floor=floor):
                vanished.append(track)
        self._drop_doubles()
        judge_reflections(self.tracks, observations, step.up)
        self._confirm_or_drop(max_people)
        while len(counted := self._counted()) > max_people:
            self._end(max(counted, key=lambda track: track.range_m))
        return {
            track: track not in vanished for track in self.tracks if track.status.id and not track.status.is_reflection
        }

    def _in(self, phase: Phase) -> list[Track]:
        return [track for track in self.tracks if track.status.phase is phase]

    def _followed(self) -> list[Track]:
        return [track for track in self.tracks if track.status.phase is not Phase.OCCLUDED]

    def _counted(self) -> list[Track]:
        """Those who take a slot of `max_people`. Someone who is down and out of sight costs nothing."""
        return [track for track in self.tracks if track.status.id and not track.is_down_unseen]

    def _hold(
        self, track: Track, observations: Sequence[Observation], elapsed_s: float, floor: np.ndarray | None
    ) -> bool:
        """Hold a track that was not seen, or end it. False if its place is plainly empty, so it is not to be shown."""
        status = track.status
        self._memory.add(track)
        shown = visibility(track, observations)
        if status.phase is Phase.OCCLUDED:
            status.unseen_s += elapsed_s
        is_still_down = floor is not None and _is_still_down(track, shown, observations, floor)
        if shown is not Visibility.HIDDEN:
            existence.take_absence(status, elapsed_s)
        if status.unseen_s <= _LOSE_AFTER_S:
            return is_still_down or track.fit is not None or shown in (Visibility.HIDDEN, Visibility.FILLED)

        status.phase = Phase.OCCLUDED
        if is_still_down and floor is not None:
            track.lay_down(floor)
        elif existence.is_gone(status) or status.unseen_s > _HIDDEN_FOR_S:
            self.blind_spots.add(track, observations)
            self._end(track)
        return True

    def _drop_doubles(self) -> None:
        """Two bodies in one place are one person. The older stays, unless the network clearly prefers the other."""
        for older, newer in itertools.combinations([track for track in self.tracks if track.fit], 2):
            gap_m = math.dist(older.centre_m.tolist(), newer.centre_m.tolist())
            if gap_m < _APART_M and overlap(older, newer) > _SAME_BODY_OVERLAP:
                may_win = newer.status.id or not older.status.id
                older_chance, newer_chance = sigmoid(np.array([older.status.log_odds, newer.status.log_odds]))
                self._end(older if may_win and newer_chance - older_chance > _OUTDONE_BY else newer)

    def _confirm_or_drop(self, max_people: int) -> None:
        """A convincing track gets its id at once, or after a few more frames if it may be someone known."""
        convincing = []
        for track in self._in(Phase.TENTATIVE):
            if track.status.unseen_s:
                self._end(track)
            elif track.status.log_odds > CONVINCING:
                convincing.append(track)
            elif existence.is_hopeless(track):
                self._end(track)
        if not convincing:
            return
        matches, doubtful = self._memory.match(self._in(Phase.TENTATIVE))
        for track in convincing:
            identity = matches.get(track)
            if track in doubtful and track.age_s < _IDENTIFY_S:
                continue
            if not identity and self._memory.identities and track.age_s < _HALF_SEEN_S and _is_half_seen(track):
                continue
            others = [each for each in self._counted() if not (identity and each.status.id == identity.id)]
            if len(others) >= max_people and track.range_m > max(each.range_m for each in others):
                self._end(track)
            else:
                self._confirm(track, identity)

    def _confirm(self, track: Track, identity: Identity | None) -> None:
        if identity:
            held = next((each for each in self.tracks if each.status.id == identity.id), None)
            track.resume(self._memory.identities.pop(identity.id).size, identity.fall, held)
            self.tracks = [each for each in self.tracks if each is not held]
        track.status.id = identity.id if identity else next(self._ids)
        track.status.phase = Phase.CONFIRMED
        track.status.is_new_person = identity is None

    def _end(self, track: Track) -> None:
        if track in self.tracks:
            self.tracks.remove(track)
            if track.status.is_new_person:
                self._memory.drop_double(track)
            if track.status.id:
                self._memory.add(track)


def describe_left_out(count: int, parameters: Parameters) -> str:
    """The warning that `max_people` leaves so many out."""
    who = "1 person in view is" if count == 1 else f"{count} people in view are"
    return f"max_people:={parameters.max_people} is reached, so {who} left out: raise it, or keep to the nearest"


def _is_still_down(track: Track, shown: Visibility, observations: Sequence[Observation], floor: np.ndarray) -> bool:
    """What was only ever seen lying, and is now doubted in plain view, was no person."""
    is_refuted = not track.fall.was_up and shown in (Visibility.FILLED, Visibility.EMPTY)
    return track.fall.is_down and not is_refuted and not is_floor_bare(track.centre_m, floor, observations)


def _is_half_seen(track: Track) -> bool:
    return not track.fit or track.fit.confidences.mean() < _HALF_SEEN_CONFIDENCE
