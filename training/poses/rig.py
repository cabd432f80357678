"""The bones that training poses and bodies share. Axes are x to the person's left, y up and z forward.

A pose is one rotation a bone, relative to its parent. With all of them the identity, the person stands upright and
the limbs hang straight down. Elbows and knees turn about x.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial.transform import Rotation

SIDES = ("Left", "Right")
SPINE = ("Hips", "LowerBack", "Spine", "Spine1", "Neck", "Neck1", "Head")
BONES = SPINE + tuple(
    side + bone for side in SIDES for bone in ("Shoulder", "Arm", "ForeArm", "Hand", "UpLeg", "Leg", "Foot")
)
BONE = {name: index for index, name in enumerate(BONES)}
CHEST = BONE["Spine1"]
PARENTS = np.array([-1, 0, 1, 2, 3, 4, 5, CHEST, 7, 8, 9, 0, 11, 12, CHEST, 14, 15, 16, 0, 18, 19])


def unit(vectors: np.ndarray) -> np.ndarray:
    """The vectors (..., 3) scaled to length one."""
    return vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12)


def limb_frame(along: np.ndarray, hinge: np.ndarray) -> np.ndarray:
    """The rotation (..., 3, 3) that takes a limb hanging down with its hinge on x to `along` and `hinge`."""
    y = -unit(along)
    z = unit(np.cross(hinge, y))
    return np.stack([np.cross(y, z), y, z], axis=-1)


def turn(axes: str, *angles_deg: np.ndarray | float) -> np.ndarray:
    """Rotations by Euler angles that broadcast; upper-case axes move with the body."""
    angles = np.stack(np.broadcast_arrays(*angles_deg), axis=-1)
    # Versions of scipy agree only on a flat list of rotations.
    matrices = Rotation.from_euler(axes, angles.reshape(-1, len(axes)), degrees=True).as_matrix()
    return matrices.reshape(*angles.shape[:-1], 3, 3)


def world_rotations(poses: np.ndarray) -> np.ndarray:
    """The bones' rotations (..., bones, 3, 3) relative to the room."""
    world = poses.copy()
    for bone in range(1, len(BONES)):
        world[..., bone, :, :] = world[..., PARENTS[bone], :, :] @ poses[..., bone, :, :]
    return world
