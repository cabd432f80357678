"""One person's walk as two cameras saw it: which of their joints belong together, though their clocks may differ."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

from bodytrack_ros.body.skeleton import moved
from bodytrack_ros.errors import InputError
from bodytrack_ros.sensing.surfaces import Surfaces

JOINT_M = 0.03  # a sure joint's error
_LONGEST_GAP_S = 0.25  # between frames, over which joints are interpolated
_SHORTEST_S = 1.0
_LEAST_WALK_M = 0.5
_CLOCKS_S = np.linspace(-5, 5, 201)  # that are tried
_ROUGH_ROUNDS = 3
_LEAST_SHARED = 0.5  # of the time that is shared by the stamps. Any two short stretches of walking are alike.
_AS_GOOD = 1.25  # the ratio of two misses
_HALF_A_STRIDE_S = 0.5


@dataclass(frozen=True)
class Walk:
    """What one camera saw, in its own frame. It holds the frames that had one person in them."""

    times_s: np.ndarray  # rising
    joints_m: np.ndarray  # (frames, joints, 3)
    confidence: np.ndarray  # (frames, joints)
    surfaces: Surfaces


@dataclass(frozen=True)
class Pairs:
    """The joints (n, 3) of two walks at the same moments, each in its camera's frame."""

    first_m: np.ndarray
    second_m: np.ndarray
    velocities: np.ndarray  # of the second's, in metres a second
    weights: np.ndarray  # 1 for a sure joint in one second's worth of frames
    shared_s: float  # for which both saw the person

    @staticmethod
    def of(first: Walk, second: Walk, clock_s: float) -> Pairs:
        """At the first's times, if the second's clock is `clock_s` ahead. Raises InputError if they are too few."""
        times_s = first.times_s + clock_s
        gaps_s = np.diff(second.times_s)
        after = np.searchsorted(second.times_s, times_s)
        frames = np.flatnonzero((after > 0) & (after < len(second.times_s)))
        frames = frames[gaps_s[after[frames] - 1] < _LONGEST_GAP_S]
        steps_s = np.diff(times_s[frames])
        if (shared_s := float(steps_s[steps_s < _LONGEST_GAP_S].sum())) < _SHORTEST_S:
            raise InputError(
                f"it and another camera see one person, and no one else, for only {shared_s:.1f} s at the same time: "
                "walk where their views overlap, and check that they share a clock"
            )
        after = after[frames]
        velocities = (second.joints_m[after] - second.joints_m[after - 1]) / gaps_s[after - 1, None, None]
        second_m = second.joints_m[after] + (times_s[frames] - second.times_s[after])[:, None, None] * velocities
        first_m = first.joints_m[frames]
        if (walked_m := min(_extent_m(first_m), _extent_m(second_m))) < _LEAST_WALK_M:
            raise InputError(
                f"the person moved too little, by {walked_m:.2f} m, while another camera saw them too: walk about, "
                "over a metre or more"
            )
        weights = (first.confidence[frames] * second.confidence[after]) ** 2 * shared_s / len(frames)
        return Pairs(
            first_m=first_m.reshape(-1, 3),
            second_m=second_m.reshape(-1, 3),
            velocities=velocities.reshape(-1, 3),
            weights=weights.ravel() + 1e-12,
            shared_s=shared_s,
        )

    def aligned(self, rounds: int) -> np.ndarray:
        """The rigid motion that lays the second joints on the first. Outliers count for less with each round."""
        pose = self._least_squares(self.weights)
        for _ in range(rounds):
            pose = self._least_squares(self.weights * cauchy(self.misses_m(pose) / JOINT_M))
        return pose

    def _least_squares(self, weights: np.ndarray) -> np.ndarray:
        first_centre_m = np.average(self.first_m, axis=0, weights=weights)
        second_centre_m = np.average(self.second_m, axis=0, weights=weights)
        turn = Rotation.align_vectors(self.first_m - first_centre_m, self.second_m - second_centre_m, weights)[0]
        pose = np.eye(4)
        pose[:3, :3] = turn.as_matrix()
        pose[:3, 3] = first_centre_m - pose[:3, :3] @ second_centre_m
        return pose

    def misses_m(self, first_from_second: np.ndarray) -> np.ndarray:
        """The distance within each pair."""
        return np.linalg.norm(moved(self.second_m, first_from_second) - self.first_m, axis=1)


def cauchy(errors: np.ndarray | float) -> np.ndarray:
    """The weights of errors that are given in standard deviations."""
    return 1 / (1 + np.square(errors) / 4)


def rough_clock_s(first: Walk, second: Walk) -> float:
    """By how much the second's clock is ahead. Raises InputError where the walks cannot tell it.

    An even walk fits nearly as well a stride earlier or later. The best fit must then be the nearest to the stamps.
    """
    least_s = _LEAST_SHARED * Pairs.of(first, second, clock_s=0.0).shared_s
    misses_m = np.array([_miss_m(first, second, clock_s, least_s) for clock_s in _CLOCKS_S])
    best_s = float(_CLOCKS_S[misses_m.argmin()])
    nearest_s = min(_CLOCKS_S[misses_m <= _AS_GOOD * misses_m.min()], key=abs)
    if abs(best_s - nearest_s) > _HALF_A_STRIDE_S:
        raise InputError(
            "its view of the walk fits the other camera's at several times: record one person alone who also stops "
            "and turns, with cameras that share a clock"
        )
    return best_s


def _miss_m(first: Walk, second: Walk, clock_s: float, least_s: float) -> float:
    """The joints' mean distance once they are aligned. Infinite if the walks share less than `least_s`."""
    try:
        pairs = Pairs.of(first, second, clock_s)
    except InputError:
        return np.inf
    if pairs.shared_s < least_s:
        return np.inf
    return float(np.average(pairs.misses_m(pairs.aligned(_ROUGH_ROUNDS)), weights=pairs.weights))


def _extent_m(joints_m: np.ndarray) -> float:
    """Of the path, along its main direction, without stray frames."""
    path_m = joints_m.mean(axis=1) - joints_m.mean(axis=(0, 1))
    along_m = path_m @ np.linalg.svd(path_m, full_matrices=False)[2][0]
    return float(np.ptp(np.percentile(along_m, [3, 97])))
