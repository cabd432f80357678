"""Finds people who have no track yet."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from bodytrack_ros.body.skeleton import moved
from bodytrack_ros.network.keypoints import AIMED_AT, Keypoints
from bodytrack_ros.people.zones import Kind, Zoning
from bodytrack_ros.tracking.inference.budget import Budget
from bodytrack_ros.tracking.inference.candidates import CLEAR, Candidate, Candidates
from bodytrack_ros.tracking.inference.changes import Changes
from bodytrack_ros.tracking.inference.networks import Networks
from bodytrack_ros.tracking.observation import Observation
from bodytrack_ros.tracking.prediction import Prediction, free_of
from bodytrack_ros.tracking.track import SURE

_SEARCH_EVERY_S = 0.16
# For how long detections serve again. Not for ever: a person may be revealed with nothing coming nearer.
_LONGEST_REUSE_S = 1.3
_LONGEST_EMPTY_REUSE_S = 0.65  # with no one in view
_OWN_MOTION_M = 0.3  # from a track, within which a change is its own
_ON_A_BODY_M = 0.12
_WORTH_A_TRACK = 0.3  # a score of the keypoint network
_SAME_PERSON_M = 0.3


@dataclass(frozen=True)
class FreeSlots:
    """How many tracks may be started. When all slots are taken, only for people within `within_m`."""

    count: int
    within_m: float = math.inf  # of the output frame's origin
    zoning: Zoning = field(default_factory=Zoning)  # There is none in an ignored zone.

    def ignores(self, points_m: np.ndarray, observation: Observation, by_m: float = 0.0) -> np.ndarray:
        """For each of a camera's points (n, 3), whether it is further than `by_m` inside an ignored zone."""
        return self.zoning.covers(Kind.IGNORE, moved(points_m, observation.output_from_camera), by_m)

    def admits(self, points_m: np.ndarray, observation: Observation) -> np.ndarray:
        """For each of a camera's points, whether it is near enough."""
        return np.linalg.norm(moved(points_m, observation.output_from_camera), axis=-1) < self.within_m


@dataclass(frozen=True)
class _Person:
    """Someone who must not be found twice: they have a track, or were found earlier in the frame."""

    centre_m: np.ndarray
    joints_m: np.ndarray

    def is_at(self, place_m: np.ndarray) -> bool:
        """Whether a trunk there would be theirs."""
        return math.dist(self.centre_m, place_m) < _SAME_PERSON_M

    def is_in(self, keypoints: Keypoints, observation: Observation) -> bool:
        """Whether the mask has most of what shows of them.

        A smeared outline can pass for someone behind, and the legs of someone who lies for a trunk.
        """
        joints_m = self.joints_m
        shown_m = joints_m[np.abs(observation.cloud.depths_at(joints_m) - joints_m[:, 2]) < 2 * _ON_A_BODY_M]
        return len(shown_m) > 3 and keypoints.owns(shown_m).mean() > 0.5


class Detector:
    """Searches one camera's image every few frames, and has the keypoint network check what it finds."""

    def __init__(self, networks: Networks) -> None:
        self._networks = networks
        self._memory = Candidates()
        self._candidates: list[Candidate] = []  # of the last search
        self._changes = Changes()
        self._now_s = 0.0
        self._searched_s = -math.inf
        self._detected_s = -math.inf
        self._people = 0  # who were known or found in the last frame
        self._is_outdated = False  # whether one of them has gone since the last detections, which left their points out

    @property
    def has_searched(self) -> bool:
        """Whether the whole image has been searched since the start."""
        return self._detected_s > -math.inf

    @property
    def left_out_m(self) -> list[np.ndarray]:
        """The trunks of those who have no slot. Someone's head and trunk may be detected apart."""
        trunks_m: list[np.ndarray] = []
        for candidate in self._candidates:
            if candidate.left_out_m is not None and not _is_among(candidate.left_out_m, trunks_m):
                trunks_m.append(candidate.left_out_m)
        return trunks_m

    def restart(self) -> None:
        """Search the whole image anew, as after a time in which the camera could not see."""
        self._memory = Candidates()
        self._searched_s = -math.inf
        self._detected_s = -math.inf

    def find(
        self, observation: Observation, elapsed_s: float, known: Sequence[Prediction], slots: FreeSlots, budget: Budget
    ) -> list[Keypoints]:
        """The keypoints of people other than those `known`, as far as there are slots for them."""
        self._now_s += elapsed_s
        self._is_outdated |= len(known) < self._people
        self._people = len(known)
        if slots.count <= 0:
            return []
        if budget.allows(self._now_s - self._searched_s - _SEARCH_EVERY_S):
            self._search(observation, known, slots, budget)
        if not self._candidates:
            return []
        found: list[Keypoints] = []
        people = [_Person(each.centre_m, each.points[each.skeleton.reported, :3]) for each in known]
        for candidate in _in_order(self._candidates, slots):
            if any(each.is_at(candidate.detection.aim_m) for each in people):
                self._candidates.remove(candidate)
                continue
            has_got_a_slot = candidate.left_out_m is not None and slots.admits(candidate.detection.aim_m, observation)
            late_s = math.inf if has_got_a_slot else self._now_s - self._memory.due_s(candidate)
            if len(found) < slots.count and budget.allows(late_s):
                budget.spend()
                if keypoints := self._check(candidate, observation, people, slots):
                    found.append(keypoints)
                    people.append(_Person(keypoints.centre_m, keypoints.keypoints_m[AIMED_AT]))
                    self._candidates.remove(candidate)
        self._people += len(found)
        return found

    def _check(
        self, candidate: Candidate, observation: Observation, people: Sequence[_Person], slots: FreeSlots
    ) -> Keypoints | None:
        """The keypoints of someone new there, if they are worth a track and there is a slot for them."""
        keypoints = candidate.crops.infer(self._networks, observation, candidate.aim)
        centre_m = keypoints.centre_m
        is_known = any(each.is_at(centre_m) or each.is_in(keypoints, observation) for each in people)
        score = 0.0 if is_known or slots.ignores(centre_m[None], observation)[0] else keypoints.score
        has_slot = bool(slots.admits(candidate.detection.aim_m, observation))
        self._memory.take_check(candidate, score if has_slot else 0.0, self._now_s)
        candidate.left_out_m = centre_m if score > SURE and not has_slot else None
        return keypoints if score > _WORTH_A_TRACK and has_slot else None

    def _search(self, observation: Observation, known: Sequence[Prediction], slots: FreeSlots, budget: Budget) -> None:
        """Take the detections that are on no known body. The last ones serve again while nothing comes nearer."""
        self._searched_s = self._now_s
        is_stale = self._now_s - self._detected_s > (_LONGEST_REUSE_S if known else _LONGEST_EMPTY_REUSE_S)
        if self._has_changed(observation, known, slots) or is_stale or self._is_outdated:
            if known:  # With no one to fit, the frame has time for a check as well.
                budget.spend()
            detections = self._networks.detect(
                observation,
                lambda at_m: free_of(known, at_m, _ON_A_BODY_M) & ~slots.ignores(at_m, observation, _SAME_PERSON_M),
            )
            self._candidates = self._memory.match(detections, self._now_s)
            self._is_outdated = False
            self._detected_s = self._now_s
            self._changes.take(observation.cloud)
        elif self._candidates:
            free = free_of(known, np.array([each.detection.surface_m for each in self._candidates]), _ON_A_BODY_M)
            self._candidates = [each for each, is_free in zip(self._candidates, free.tolist()) if is_free]

    def _has_changed(self, observation: Observation, known: Sequence[Prediction], slots: FreeSlots) -> bool:
        """Whether something has come nearer, where there is a slot for it."""
        if (points_m := self._changes.nearer_m(observation.cloud)) is None:
            return True
        if not len(points_m := points_m[free_of(known, points_m, _OWN_MOTION_M)]):
            return False
        self._memory.stir(points_m)
        return bool(slots.admits(points_m, observation).any())


def _in_order(candidates: Sequence[Candidate], slots: FreeSlots) -> list[Candidate]:
    """They come best first. If there are too few slots for the clear ones, the nearest of those go first."""
    clear = [each for each in candidates if each.detection.score > CLEAR]
    if len(clear) > slots.count:
        clear.sort(key=lambda each: math.hypot(*each.detection.aim_m))
    return [*clear, *candidates[len(clear) :]]


def _is_among(centre_m: np.ndarray, others_m: Sequence[np.ndarray]) -> bool:
    return any(math.dist(centre_m, other_m) < _SAME_PERSON_M for other_m in others_m)
