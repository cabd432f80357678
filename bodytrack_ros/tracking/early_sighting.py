"""A look that was taken after one frame's fit, for use in the next."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.network.keypoints import KEYPOINTS, Keypoints

_LONGEST_USE_NS = 75 * 10**6  # one frame may be dropped


@dataclass(frozen=True)
class EarlySighting:
    """A sighting, with its frame's stamp and the points that were fitted to that frame, in the camera's frame."""

    sighting: Keypoints
    stamp_ns: int
    fitted: np.ndarray

    def carried_to(self, stamp_ns: int, predicted: np.ndarray, skeleton: Skeleton) -> Keypoints | None:
        """Each keypoint moves as its point is predicted to, or else with the body's centre. The mask stays behind."""
        if stamp_ns - self.stamp_ns > _LONGEST_USE_NS:
            return None
        shifts_m, index = (predicted - self.fitted)[:, :3], skeleton.point_index
        whole_m = skeleton.centre_m(predicted) - skeleton.centre_m(self.fitted)
        moves_m = np.array([shifts_m[index[name]] if name in index else whole_m for name in KEYPOINTS])
        return replace(self.sighting, keypoints_m=self.sighting.keypoints_m + moves_m)
