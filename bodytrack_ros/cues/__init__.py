"""The terms of the cost, one a file. Those that `cues:=` switches are listed here."""

from __future__ import annotations

from collections.abc import Callable

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.cues.cue import Cue, View
from bodytrack_ros.cues.depth import DepthCue
from bodytrack_ros.cues.free_space import FreeSpaceCue
from bodytrack_ros.cues.keypoints import keypoints_cue
from bodytrack_ros.cues.silhouette import SilhouetteCue

IMAGE_CUES: dict[str, Callable[[Skeleton, View, float], Cue | None]] = {
    "depth": DepthCue,
    "free_space": FreeSpaceCue,
    "silhouette": SilhouetteCue,
    "keypoints": keypoints_cue,
}
