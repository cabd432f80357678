"""Other poses of one limb for a filter to try (Lehment et al. 2010, section 3.3)."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence

import numpy as np

from bodytrack_ros.body import rotations
from bodytrack_ros.body.description import chain_to
from bodytrack_ros.body.inverse import aim_limb
from bodytrack_ros.body.skeleton import Poses, Skeleton

EXTENSION = 0.6  # what is left of the angle between the upper bone and the line to the limb's end


def swung_bones(upper: np.ndarray, lower: np.ndarray, angle: float) -> tuple[np.ndarray, np.ndarray]:
    """Two bones, straightened a little and turned by `angle` about the line from their start to their end.

    Algorithm 1, with the triangle closed: the end moves out along that line, and both bones keep their lengths.
    """
    axis, upper_m = rotations.unit(upper + lower), math.sqrt(upper @ upper)
    opening = EXTENSION * math.acos(min(max(upper @ axis / upper_m, -1), 1))
    aside = rotations.from_vector(angle * axis) @ rotations.unit(upper - (upper @ axis) * axis)
    aside_m = min(upper_m * math.sin(opening), math.sqrt(lower @ lower))
    return (
        math.sqrt(upper_m**2 - aside_m**2) * axis + aside_m * aside,
        math.sqrt(max(lower @ lower - aside_m**2, 0)) * axis - aside_m * aside,
    )


def swing_limb(skeleton: Skeleton, vector: np.ndarray, limb: str, angle: float) -> None:
    """Apply `swung_bones` to a limb's angles in `vector`."""
    description, posed = skeleton.description, skeleton.place(Poses(np.eye(3)[None], vector[None]))
    joints = description.limbs[limb]
    root_from_parent = posed.rotations[0, skeleton.frames.index(chain_to(description.links, joints[0])[0].parent)]
    top, middle, end = posed.points[0, skeleton.point_indices(joints), :3] @ root_from_parent
    aim_limb(skeleton, vector, limb, *swung_bones(middle - top, end - middle, angle))


def static_arm_poses(skeleton: Skeleton, arms: Sequence[str]) -> np.ndarray:
    """Each arm straight forward, sideways or down, in all combinations. What is no arm's angle is NaN."""
    standing = skeleton.place(skeleton.pose(np.eye(4), {}, skeleton.description.sizes.typical_m)).points[0]
    choices = []
    for arm in arms:
        left = np.sign(standing[skeleton.point_index[skeleton.description.limbs[arm][0]], 1])
        choices.append([np.array(way, float) for way in ((1, 0, 0), (0, left, 0), (0, 0.15 * left, -1))])
    vectors = np.full((3 ** len(arms), skeleton.width), np.nan)
    for vector, directions in zip(vectors, itertools.product(*choices)):
        for arm, direction in zip(arms, directions):
            aim_limb(skeleton, vector, arm, direction, direction)
    return vectors
