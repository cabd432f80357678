"""Who is there: when a person is confirmed, lost and forgotten, and which id they carry."""

from __future__ import annotations

import itertools
import math

from bodytrack_ros.tracking.moment import Moment
from bodytrack_ros.tracking.person import Person, State

_CONFIRM_FRAMES, _GIVE_UP_FRAMES = 3, 6
_CONFIRM_PRESENCE, _KEEP_PRESENCE = 0.93, 0.25
_CONFIRM_EXPLAINED = 0.5
_PRESENCE_MEMORY_S = 0.3
_PATIENCE_S = 0.15  # unseen, before a person is lost
_MEMORY_S = 4.0  # unseen, before a person is forgotten
_LONGEST_GAP_S = 1.0  # between frames, over which a pose is still worth following
_SAME_BODY_M = 0.18
_WALKING_M_S = 1.2
_HEIGHT_TOLERANCE_M = 0.2
_NEARER_BY_M, _NEARER_FOR_S = 0.3, 0.5  # before the lead passes to someone else


class Roster:
    """Everyone in view or lately seen."""

    def __init__(self) -> None:
        self.people: list[Person] = []
        self._ids = itertools.count(1)
        self._lead: Person | None = None
        self._outrun_s = 0.0

    def in_state(self, *states: State) -> list[Person]:
        """The people in these states, longest known first."""
        return [person for person in self.people if person.state in states]

    def advance(self, moment: Moment) -> None:
        """Move everyone on to a new moment."""
        for person in self.people:
            person.advance(moment.elapsed_s, moment.camera_motion)
            if moment.elapsed_s > _LONGEST_GAP_S:
                person.state = State.LOST

    def confirm(self, person: Person) -> None:
        """Start reporting a person, under the id of whoever was lost nearby at that size, or else a new one."""

        def mismatch(lost: Person) -> float:
            gap_m = math.dist(lost.centre_m, person.centre_m)
            taller_m = lost.height_m - person.height_m
            return math.hypot(gap_m / (0.7 + _WALKING_M_S * lost.unseen_s), taller_m / _HEIGHT_TOLERANCE_M)

        missing = [other for other in self.people if other.id and other.unseen_s > 0]
        former = min(missing, key=mismatch, default=None)
        if former and mismatch(former) < 1:
            person.id, person.size = former.id, former.size
            self.people.remove(former)
        else:
            person.id = next(self._ids)
        person.state = State.TRACKED

    def review(self, person: Person, presence: float, explained: float) -> None:
        """Judge one frame: the network's `presence`, and the share of points `explained`, zero with too few to fit."""
        gain = max(1 / max(person.frames, 1), 1 - math.exp(-person.elapsed_s / _PRESENCE_MEMORY_S))
        person.presence += gain * (presence - person.presence)
        seen = explained > 0 and person.presence > _KEEP_PRESENCE
        person.unseen_s = 0.0 if seen else person.unseen_s + person.elapsed_s
        if person.state is State.TRACKED:
            person.state = State.LOST if person.unseen_s > _PATIENCE_S else State.TRACKED
        elif not seen or person.frames >= _GIVE_UP_FRAMES:
            self.people.remove(person)
        elif (
            person.frames >= _CONFIRM_FRAMES and person.presence > _CONFIRM_PRESENCE and explained > _CONFIRM_EXPLAINED
        ):
            self.confirm(person)

    def tidy(self, elapsed_s: float) -> None:
        """Forget the long lost, and of two bodies in one place keep the one that the network believes more."""
        for person in self.in_state(State.LOST):
            person.unseen_s += elapsed_s
            person.coast()
        for first, second in itertools.combinations(self.in_state(State.TRACKED), 2):
            if math.dist(first.centre_m, second.centre_m) < _SAME_BODY_M:
                loser = first if first.presence < second.presence - 0.1 else second
                loser.state, loser.unseen_s = State.LOST, _PATIENCE_S
        self.people = [person for person in self.people if person.unseen_s < _MEMORY_S]

    def in_order(self, elapsed_s: float) -> list[Person]:
        """The tracked, led by the nearest. The lead changes only to someone clearly and lastingly nearer."""
        distances_m = {person: math.hypot(*person.centre_m) for person in self.in_state(State.TRACKED)}
        nearest = min(distances_m, key=distances_m.__getitem__, default=None)
        if nearest is None:
            return []
        outrun = self._lead in distances_m and distances_m[nearest] < distances_m[self._lead] - _NEARER_BY_M
        self._outrun_s = self._outrun_s + elapsed_s if outrun else 0.0
        if self._lead not in distances_m or self._outrun_s > _NEARER_FOR_S:
            self._lead = nearest
        return sorted(distances_m, key=lambda person: (person is not self._lead, person.id))
