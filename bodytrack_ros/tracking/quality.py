"""How well a track's points bear out a fitted pose, and how far each joint can be trusted."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton, moved
from bodytrack_ros.cues.cue import View
from bodytrack_ros.network.keypoints import TRUNK, Keypoints
from bodytrack_ros.tracking.relief import relief_share

_ON_SURFACE_M = 0.04
_STRAY_M = 0.08
_BELIEVED = 0.25  # the network's score
_WELL_EXPLAINED, _STANDING_OUT = 0.7, 0.48  # shares
_AROUND_JOINT_M = 0.05  # across the ray
_BELOW_SKIN_M = 0.05  # beyond the joint's own depth under the skin
_DRAPED_M = 0.13  # how far off a leg in a skirt may be. Stiff cloth shows no stride.
_SURE_TRUNK_M, _DOUBT_GAIN, _MOST_DOUBT_M, _DOUBT_MEMORY = 0.055, 6.0, 0.25, 0.85
_EVEN_ODDS_M = 0.16  # the spread at which a point is as likely as not to be within 10 cm


@dataclass(frozen=True)
class FitQuality:
    """`explained` is the share of the points on the body. `coverage` is the share of each capsule that they cover."""

    explained: float
    residual_m: float  # the points' median distance from the body
    coverage: np.ndarray
    seen: np.ndarray  # bool, for each reported point
    strays_m: np.ndarray  # the points that are far off the body, in the output frame
    stray_area_m2: float
    score: float  # the network's
    relief: Callable[[], float]  # `relief_share`, which is seldom needed

    @property
    def stands_out(self) -> bool:
        """Whether the points are on the body, and the body is not sunk into its surroundings."""
        return self.explained > _WELL_EXPLAINED and self.relief() > _STANDING_OUT

    @property
    def is_vouched_for(self) -> bool:
        """By the network, or else by the depth alone."""
        return self.score > _BELIEVED or self.stands_out


def measure_quality(skeleton: Skeleton, points: np.ndarray, view: View) -> FitQuality:
    """`points` are those of one pose, in the output frame."""
    points, cluster = moved(points, view.camera_from_output), view.cluster
    count = max(len(cluster.points_m), 1)
    cell_m2, slack_m = cluster.area_m2 / count, 2 * cluster.noise_m
    limits_m = _ON_SURFACE_M + slack_m, _STRAY_M + slack_m
    covered, on_body, residual_m, strays = cluster.samples.survey(points, skeleton.ends, *limits_m, cell_m2)
    across_m = math.sqrt(_AROUND_JOINT_M**2 + cell_m2)
    seen = cluster.samples.seen(points, skeleton.reported, across_m, _BELOW_SKIN_M + slack_m)
    strays_m, explained = cluster.points_m.take(strays, axis=0), on_body / count
    if view.camera_from_output is not None:
        strays_m = moved(strays_m, np.linalg.inv(view.camera_from_output))
    relief = partial(relief_share, points, skeleton.ends, view.cloud, cluster.noise_m)
    coverage = np.minimum(1.5 * covered, 1)
    return FitQuality(explained, residual_m, coverage, seen, strays_m, len(strays_m) * cell_m2, view.score, relief)


def keypoint_errors_m(
    gaps_m: np.ndarray, sigma_m: np.ndarray, visibility: np.ndarray, draped: np.ndarray
) -> np.ndarray:
    """What an inference adds to each point's expected error.

    The fit improves on the network only where the joint's own flesh gives readings: not under a skirt, nor in black.
    """
    return np.hypot(np.maximum((1.2 - 0.6 * visibility) * sigma_m, _DRAPED_M * draped), 0.5 * gaps_m)


def facing_doubt_m(keypoints: Keypoints, before_m: float) -> float:
    """The least error of every joint, while the network sees a trunk but wavers over which way it faces.

    The fit cannot tell, and is as good back to front. So the doubt outlasts the inferences that happen to be sure.
    """
    wavering_m = (keypoints.sigma_m[TRUNK].mean() - _SURE_TRUNK_M) * (keypoints.visibility[TRUNK].max() > 0.5)
    return max(_DOUBT_MEMORY * before_m, min(_DOUBT_GAIN * wavering_m, _MOST_DOUBT_M))


def confidences(skeleton: Skeleton, sigma_m: np.ndarray, error_m: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """For each reported point, about the probability that it is within 10 cm of the truth.

    `sigma_m` is the fit's own deviation of each point, and `error_m` what the network last added to it.
    """
    expected_m = np.hypot(sigma_m[skeleton.reported] * (3.0 - seen), error_m[skeleton.reported])
    return 1 / (1 + (expected_m / _EVEN_ODDS_M) ** 3)
