"""A fall as a course of events: how someone came down, what they rest on, and whether they stay there."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from bodytrack_ros.body.description import TRUNK
from bodytrack_ros.body.rotations import cross, unit
from bodytrack_ros.people.gestures.snapshot import Snapshot

# Shares of the standing height.
_FLESH = 0.06  # under a hip or shoulder joint
_UP_HIGH = 0.55  # the neck, of someone who stands or is on a seat
_OFF_THE_FLOOR = 0.14  # the trunk's underside, of someone who has got up
_PLUNGE = 0.4  # the neck's drop within _DROP_S that is faster than anyone sits down
_SINKING = 0.25  # the same, as fast as a squat
_DROP_S = 0.55
_TOPPLING = 1.1  # the neck's speed, in heights a second. Whoever ducks or lands from a jump stays under it.
_TOPPLED = 0.7  # the neck, below which that speed counts
_SPEED_S = 0.09  # the least time over which it is measured

_ON_THE_FLOOR_M = 0.12  # the trunk's underside
_HIPS_DOWN_M = 0.33
_UPRIGHT, _STRAIGHT_UP, _ASIDE = np.cos(np.radians([60, 35, 25])).tolist()
_BACKWARDS = math.sin(math.radians(6))
_PLANTED_M = 0.15  # a wrist's height
_STEEP = 0.6  # the sine of its forearm's slope
_LEAST_CONFIDENCE = 0.25  # of the trunk
_SURE = 0.5

# How long someone stays so, before it counts.
_LYING_S = 0.5
_PROPPED_S = 3.0
_SLUMPED_S = 1.5
_OUT_OF_SIGHT_S = 1.2
_UPRIGHT_S = 0.5
_RAISED_S = 3.0
_MEMORY_S = 4.0  # the slowest slide


class _Moment(NamedTuple):
    """A trunk against the floor."""

    time_s: float
    neck: float  # in standing heights, as is the next
    underside: float
    is_on_floor: bool
    uprightness: float  # the cosine of the lean
    chest_up: float  # the sine of the lean backwards
    is_propped: bool  # face down on a planted hand, as in a push-up

    @property
    def is_lying(self) -> bool:
        return self.is_on_floor and self.uprightness < _UPRIGHT

    @property
    def is_off_balance(self) -> bool:
        """Whoever goes down on purpose leans forward, to stay over their feet."""
        aside = 1 - self.uprightness**2 - self.chest_up**2
        return self.chest_up > _BACKWARDS or aside > 1 - _ASIDE**2


class FallWatch:
    """Whether one person has fallen. Once they have, only seeing them up again ends it."""

    def __init__(self) -> None:
        self.is_fallen = False
        self.is_going_down = False  # whether they will count as fallen, if they are not seen again
        self.was_up = False  # at any time. If not, they were found on the floor.
        self._is_certain = False
        self._now_s = 0.0
        self._moments: deque[_Moment] = deque()
        self._has_collapsed = False  # whether they came to sit on the floor against their will

    def see(
        self, body: Snapshot, height_m: float, floor: np.ndarray, elapsed_s: float, is_backed: Callable[[], bool]
    ) -> None:
        """Take a measured pose. `is_backed` tells whether something tall stands right beside it."""
        self._now_s += elapsed_s
        now = _moment(self._now_s, body, height_m, floor)
        confidence = sum(body.confidence[name] for name in TRUNK) / len(TRUNK)
        if confidence < _LEAST_CONFIDENCE and not now.is_lying:
            self.is_going_down |= self._is_going_down(now)  # The head still shows the descent when the trunk is hidden.
            self.miss(0.0)
            return
        if now.is_on_floor and self._moments and not self._moments[-1].is_on_floor:
            self._has_collapsed = self._drop(now) > _PLUNGE or (self._has_slid() and is_backed())
        self._moments.append(now)
        while self._now_s - self._moments[0].time_s > _MEMORY_S:
            self._moments.popleft()
        self.was_up |= not now.is_on_floor

        if self._is_certain:
            self._is_certain = not (confidence > _SURE and self._has_got_up())
        elif now.is_on_floor:
            self._is_certain = self._stays_down()
        self.is_fallen = self._is_certain or (now.is_lying and not now.is_propped and not self.was_up)
        self.is_going_down = self._is_going_down(now)

    def miss(self, elapsed_s: float) -> None:
        """Take a frame in which they are not seen."""
        self._now_s += elapsed_s
        if self.is_going_down and self._now_s - self._moments[-1].time_s > _OUT_OF_SIGHT_S:
            self._is_certain = True
        self.is_fallen = self._is_certain

    def excuse(self) -> None:
        """Take back what speaks for a fall, since they are where people lie down. One that is certain stands."""
        if not self._is_certain:
            self.is_fallen = False
            self.is_going_down = False
            self.was_up = True
            self._has_collapsed = False
            self._moments.clear()

    @property
    def is_down(self) -> bool:
        """Whether they must not be given up, though they are out of sight."""
        return self._is_certain or self.is_going_down

    def _lasted_s(self, holds: Callable[[_Moment], bool]) -> float:
        run = list(takewhile(holds, reversed(self._moments)))
        return run[0].time_s - run[-1].time_s if run else 0.0

    def _drop(self, now: _Moment) -> float:
        lately = takewhile(lambda each: now.time_s - each.time_s < _DROP_S, reversed(self._moments))
        return max((each.neck for each in lately), default=now.neck) - now.neck

    def _speed(self, now: _Moment) -> float:
        before = next((each for each in reversed(self._moments) if now.time_s - each.time_s > _SPEED_S), None)
        return (before.neck - now.neck) / (now.time_s - before.time_s) if before else 0.0

    def _has_slid(self) -> bool:
        """Whether they came down from a height without bending over."""
        descent = takewhile(
            lambda each: each.uprightness > _STRAIGHT_UP or each.is_off_balance, reversed(self._moments)
        )
        return any(each.neck > _UP_HIGH for each in descent)

    def _stays_down(self) -> bool:
        lying = list(takewhile(lambda each: each.is_lying, reversed(self._moments)))
        is_propped = any(2 * sum(each.is_propped for each in run) > len(run) for run in (self._moments, lying))
        if self._lasted_s(lambda each: each.is_lying) >= (_PROPPED_S if is_propped else _LYING_S):
            return True
        return self._has_collapsed and self._lasted_s(lambda each: each.is_on_floor) >= _SLUMPED_S

    def _has_got_up(self) -> bool:
        """Sitting up on the floor is not enough: that is as far as many get."""
        upright_s = self._lasted_s(lambda each: each.underside > _OFF_THE_FLOOR and each.uprightness > _UPRIGHT)
        return upright_s >= _UPRIGHT_S or self._lasted_s(lambda each: each.underside > _OFF_THE_FLOOR) >= _RAISED_S

    def _is_going_down(self, now: _Moment) -> bool:
        if now.neck < _TOPPLED and self._speed(now) > _TOPPLING:
            return True
        if now.neck > _UP_HIGH:
            return False
        if now.is_on_floor and (self._has_collapsed or (now.is_lying and self.was_up and not now.is_propped)):
            return True
        return self._drop(now) > (_SINKING if now.is_off_balance else _PLUNGE)


def _moment(time_s: float, body: Snapshot, height_m: float, floor: np.ndarray) -> _Moment:
    up = floor[:3]
    trunk_m = np.array([body.positions[name] for name in TRUNK])
    heights_m = (trunk_m @ up + floor[3]).tolist()
    neck_m = sum(heights_m[:2]) / 2
    hips_m = sum(heights_m[2:]) / 2
    underside_m = min(heights_m) - _FLESH * height_m
    headward = unit(np.dot((1, 1, -1, -1), trunk_m))
    chest_up = float(unit(cross(np.dot((1, -1, 1, -1), trunk_m), headward)) @ up)
    return _Moment(
        time_s=time_s,
        neck=neck_m / height_m,
        underside=underside_m / height_m,
        is_on_floor=underside_m < _ON_THE_FLOOR_M and hips_m < _HIPS_DOWN_M,
        uprightness=float(headward @ up),
        chest_up=chest_up,
        is_propped=chest_up < -_STEEP and any(_is_planted(body, side, floor) for side in "lr"),
    )


def _is_planted(body: Snapshot, side: str, floor: np.ndarray) -> bool:
    if (wrist_m := body.positions.get(f"{side}_wrist")) is None:
        return False
    forearm_m = body.positions[f"{side}_elbow"] - wrist_m
    return bool(floor @ (*wrist_m, 1) < _PLANTED_M and forearm_m @ floor[:3] > _STEEP * np.linalg.norm(forearm_m))
