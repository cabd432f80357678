"""Silhouette: the body's outline lies on the edges that the silhouette stage found."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.cues.cue import View
from bodytrack_ros.kernels import MatchesTerm
from bodytrack_ros.sensing.frames import MATCH_POINT, joined

_WEIGHT = 0.4  # of a match with full confidence
_FINE_PIXEL_M = 0.009  # the coarser the depth image is than this, the more the outline counts
_MOST_COARSE = 2.0  # beyond it, a wrong match outweighs the few depth points on an arm
_BLANK_GAIN = 3.0  # further weights, on a capsule that has no depth at all
_SCALE_M = 0.02


class SilhouetteCue(MatchesTerm):
    """A Cauchy loss on each outline point's distance in pixels from its matched line."""

    def __init__(self, skeleton: Skeleton, view: View, weight: float) -> None:
        coarseness = min(max(view.predicted[0, 2] / view.cloud.camera.fx / _FINE_PIXEL_M, 1), _MOST_COARSE)
        matches = view.matches
        if view.blank is not None:
            points = joined([matches], MATCH_POINT)
            points["confidence"] *= np.sqrt(1 + _BLANK_GAIN * view.blank.take(points["segment"], mode="clip"))
            matches = bytearray(points)
        super().__init__(matches, skeleton.ends, _SCALE_M, weight * _WEIGHT * coarseness)
