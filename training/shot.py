"""One synthetic depth image with its ground truth."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from bodytrack_ros.sensing.camera import Camera

# A label image holds 8 * (person + 1) + material on people, then the room's surfaces, then one label an object.
LABELS_A_PERSON = 8
FLOOR, WALL, SEAT, FIRST_OBJECT = 100, 101, 110, 111


@dataclass(frozen=True)
class Shot:
    """Everything is in the optical frame. The first axis of the last four arrays is the person."""

    camera: Camera
    up: np.ndarray
    depth_m: np.ndarray
    owners: np.ndarray  # like the depth: the person's number plus one, or zero
    decoys_m: np.ndarray  # (N, 3), places in furniture that could be taken for a trunk
    centres_m: np.ndarray  # (people, 3), the mean of shoulders and hips
    keypoints_m: np.ndarray  # (people, 18, 3)
    visible: np.ndarray  # (people, 18)
    exposure: np.ndarray  # (people,), measured area over squared height: about 0.2 for a whole person from the front
