"""Poses to train on: captured motion with limbs exchanged, and the postures and gestures that it lacks.

A pose is one rotation a bone, relative to its parent. With all of them the identity, the person stands upright and
the limbs hang straight down. Elbows and knees turn about x.
"""

from __future__ import annotations

from enum import IntEnum
from pathlib import Path

import numpy as np

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.readers.bvh import Motion, read_bvh
from training.rig import BONE, BONES, PARENTS, SIDES, SPINE, limb_frame, turn, unit


class Posture(IntEnum):
    """What the trunk and legs do."""

    CAPTURED = 0
    STANDING = 1
    SEATED = 2
    CROUCHED = 3
    ON_FLOOR = 4
    LYING = 5


_POSTURE_SHARES = (0.42, 0.24, 0.2, 0.08, 0.025, 0.035)
_MIRROR = np.outer([-1, 1, 1], [-1, 1, 1])
_UPPER_ARM_M, _FOREARM_M = 0.27, 0.24
# For the left arm, from the shoulder in the chest's frame: the wrist's place, its spread, and where the elbow points.
_GESTURES = np.array(
    [
        [(0.07, -0.49, 0.05), (0.03, 0.02, 0.06), (0.3, 0, -1)],  # hanging
        [(0.07, -0.49, 0.05), (0.05, 0.02, 0.1), (0.3, 0, -1)],  # swinging
        [(0.02, -0.37, 0.04), (0.02, 0.04, 0.03), (1, 0, -0.4)],  # on the hip
        [(-0.01, -0.43, 0.08), (0.02, 0.02, 0.03), (0.6, 0, -1)],  # in a pocket
        [(-0.25, -0.19, 0.18), (0.04, 0.05, 0.02), (0.4, -1, 0.4)],  # folded
        [(-0.1, -0.39, 0.18), (0.04, 0.04, 0.03), (1, 0, -0.4)],  # clasped in front
        [(-0.1, -0.39, -0.17), (0.03, 0.04, 0.02), (1, 0, -0.5)],  # behind the back
        [(-0.09, 0.04, 0.16), (0.05, 0.05, 0.03), (0.4, -1, 0.4)],  # at the face
        [(-0.04, 0.24, 0.02), (0.04, 0.05, 0.07), (1, 0, 0.4)],  # on the head
        [(-0.05, -0.16, 0.3), (0.08, 0.1, 0.07), (0.5, -1, -0.3)],  # holding something
        [(-0.03, -0.35, 0.27), (0.06, 0.05, 0.06), (0.6, -0.3, -1)],  # on the lap or a desk
        [(0.22, 0.18, 0.12), (0.12, 0.14, 0.1), (0.6, -1, 0.1)],  # waving
        [(0.0, 0.0, 0.5), (0.25, 0.2, 0.1), (0.5, -1, -0.2)],  # pointing ahead
        [(0.5, 0.0, 0.1), (0.1, 0.25, 0.2), (0, -0.7, -0.7)],  # pointing aside
        [(0.08, 0.47, 0.1), (0.15, 0.08, 0.14), (1, 0, 0.5)],  # overhead
        [(0.08, -0.05, 0.2), (0.25, 0.28, 0.2), (0.7, -0.7, -0.3)],  # anywhere
        [(0.08, -0.05, 0.2), (0.25, 0.28, 0.2), (1, -0.2, 0)],
    ]
)


def read_poses(folder: Path) -> np.ndarray:
    """The poses (N, bones, 3, 3) of every BVH file in a folder. They need CMU's joint names, y up and z forward."""
    paths = sorted(path for path in folder.rglob("*") if path.suffix.lower() == ".bvh")
    if not paths:
        raise InputError(f"there are no .bvh files in {folder}")
    return np.concatenate([_read(path) for path in paths]).astype(np.float32)


def _read(path: Path) -> np.ndarray:
    motion = read_bvh(path)
    try:
        return retarget(motion)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def retarget(motion: Motion) -> np.ndarray:
    """A motion's frames as poses that face +z. Limbs keep their directions, whatever the file's zero pose is."""
    world = motion.rotations[:, [motion.index(name) for name in BONES]]
    for side, sign in zip(SIDES, (1, -1)):
        for names, bend in ((("Arm", "ForeArm", "Hand"), -1), (("UpLeg", "Leg", "Foot"), 1)):
            upper, lower, end = (BONE[side + name] for name in names)
            root, middle, tip = (motion.positions[:, motion.index(side + name)] for name in names)
            # A straight limb does not show its hinge, so the clip's mean hinge is carried with the upper bone.
            hinges = bend * np.cross(unit(middle - root), unit(tip - middle))
            usual = np.einsum("fji,fj->i", world[:, upper], hinges) + 1e-6 * np.array([1, sign, 0])
            hinges += 0.1 * world[:, upper] @ unit(usual)
            end_turn = world[:, lower].swapaxes(1, 2) @ world[:, end] if bend > 0 else np.eye(3)
            world[:, upper], world[:, lower] = limb_frame(middle - root, hinges), limb_frame(tip - middle, hinges)
            world[:, end] = world[:, lower] @ end_turn
    poses = world[:, PARENTS].swapaxes(2, 3) @ world
    heading_deg = np.degrees(np.arctan2(-world[:, 0, 2, 0], world[:, 0, 0, 0]))
    poses[:, 0] = turn("y", -heading_deg) @ world[:, 0]
    return poses


def draw_poses(captured: np.ndarray, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """`count` new poses, and the Posture of each."""
    poses = captured[rng.integers(len(captured), size=count)].astype(float)
    postures = rng.choice(len(Posture), count, p=_POSTURE_SHARES)
    for posture in list(Posture)[1:]:
        chosen = np.flatnonzero(postures == posture)
        if len(chosen):
            poses[chosen] = _take_posture(poses[chosen], posture, rng)
    _move_arms(poses, captured, np.where(postures == Posture.CAPTURED, 0.35, 0.7), rng)

    spread_deg = np.full((len(BONES), 3), 2.5)
    spread_deg[[BONE["Neck1"], BONE["Head"]]] = (7, 14, 4)
    for side in SIDES:
        spread_deg[BONE[side + "Hand"]] = (12, 30, 12)
        spread_deg[BONE[side + "ForeArm"]] = (4, 25, 0)
        spread_deg[BONE[side + "Foot"]] = (6, 8, 3)
    angles_deg = rng.normal(size=(count, len(BONES), 3)) * spread_deg * rng.uniform(0.2, 1.4, (count, 1, 1))
    poses = poses @ turn("XYZ", *angles_deg.reshape(-1, 3).T).reshape(poses.shape)
    return poses.astype(np.float32), postures


def _take_posture(poses: np.ndarray, posture: Posture, rng: np.random.Generator) -> np.ndarray:
    def between(low: float, high: float) -> np.ndarray:
        return rng.uniform(low, high, len(poses))

    # Angles are in degrees: the pelvis's and the spine's forward tilt, the thighs' rise from the vertical, and so on.
    if posture == Posture.STANDING:
        tilt, curl, thigh, knee, apart, uneven = between(-5, 6), between(-6, 14), between(-4, 8), between(0, 14), 3, 4
    elif posture == Posture.SEATED:
        tilt, curl, thigh, apart, uneven = between(-32, 10), between(-3, 40), between(60, 100), 9, 6
        knee = np.maximum(thigh + between(-50, 25), 5)
    elif posture == Posture.CROUCHED:
        thigh, tilt, curl, apart = between(5, 115), between(0, 60), between(0, 45), 10
        kneeling = between(0, 1) < 0.2
        knee, uneven = np.minimum(np.where(kneeling, thigh + 92, thigh * between(1, 1.6)), 150), 12
    elif posture == Posture.ON_FLOOR:
        tilt, curl, thigh, apart, uneven = between(-35, 0), between(10, 45), between(90, 135), 20, 6
        knee = (thigh - 90) * between(2, 3)
    else:
        tilt, curl, thigh, apart, uneven = between(-3, 3), between(-3, 20), 60 * between(0, 1) ** 3, 5, 8
        knee = thigh * between(1, 2)

    poses[:, 0] = turn("x", tilt)
    twist, lean = rng.normal(0, 10, len(poses)), rng.normal(0, 5, len(poses))
    poses[:, 1:4] = turn("YXZ", twist / 3, curl / 3, lean / 3)[:, None]
    poses[:, 4 : len(SPINE)] = turn("x", (between(-10, 20) - 0.6 * (tilt + curl)) / 3)[:, None]
    spread = apart * between(-0.5, 2.2)
    crossed = (posture == Posture.SEATED) & (between(0, 1) < 0.2)
    for side, sign in zip(SIDES, (1, -1)):
        over = crossed & (sign > 0)
        rise = thigh + tilt + rng.normal(0, uneven, len(poses)) + 20 * over
        outward = np.where(crossed, -5 - 17 * over, spread + rng.normal(0, 2, len(poses)))
        roll = rng.normal(6, 9, len(poses)) + 20 * over + (posture == Posture.ON_FLOOR) * knee * between(0, 0.6)
        poses[:, BONE[side + "UpLeg"]] = turn("XZY", -rise, sign * outward, sign * roll)
        poses[:, BONE[side + "Leg"]] = turn("x", np.maximum(knee + rng.normal(0, 1.5 * uneven, len(poses)), 0))
        poses[:, BONE[side + "Foot"]] = turn("x", np.clip(thigh - knee, -25, 25))
    if posture == Posture.LYING:
        rolled = rng.choice([0, 0, 0, 90, -90, 180], len(poses)) + between(-15, 15)
        poses[:, 0] = turn("XY", between(-92, -75), rolled)
    return poses


def _move_arms(poses: np.ndarray, captured: np.ndarray, gesturing: np.ndarray, rng: np.random.Generator) -> None:
    """Give arms the pose of another frame or a gesture, and let the shoulders follow."""
    count = len(poses)
    shared_gesture, shared_draw = rng.integers(len(_GESTURES), size=count), rng.random(count)
    shrug = rng.uniform(-0.5, 1, count).clip(0)
    for side, sign in zip(SIDES, (1, -1)):
        arm = slice(BONE[side + "Arm"], BONE[side + "Hand"])
        borrowed = rng.random(count) < 0.35
        poses[borrowed, arm] = captured[rng.integers(len(captured), size=borrowed.sum()), arm]

        alike = rng.random(count) < 0.7
        gestures = np.where(alike, shared_gesture, rng.integers(len(_GESTURES), size=count))
        gestures[rng.random(count) < 0.14] = 0
        place_m, spread_m, pole = _GESTURES[gestures].swapaxes(0, 1)
        reached, possible = reach(
            place_m + spread_m * rng.normal(size=(count, 3)), pole + rng.normal(0, 0.25, (count, 3))
        )
        chosen = possible & (np.where(alike, shared_draw, rng.random(count)) < gesturing)
        poses[chosen, arm] = reached[chosen] * (_MIRROR if sign < 0 else 1)

        # Motion capture rarely records the collar bones, but real shoulders rise and come forward with the arm.
        along = -poses[:, arm.start, :, 1]
        lift_deg = shrug * 30 * np.clip(along[:, 1] + 0.5, 0, 1.3) + shrug * rng.normal(0, 6, count)
        collar = turn("YZ", -sign * shrug * (20 * along[:, 2] + rng.normal(0, 6, count)), sign * lift_deg)
        poses[:, BONE[side + "Shoulder"]] = collar
        poses[:, arm.start] = collar.swapaxes(1, 2) @ poses[:, arm.start]


def reach(wrists_m: np.ndarray, poles: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Left upper arm and forearm rotations (N, 2, 3, 3) towards the wrists, and whether they keep out of the trunk."""
    toward = unit(wrists_m)
    span_m = np.clip(np.linalg.norm(wrists_m, axis=1, keepdims=True), 0.15, 0.998 * (_UPPER_ARM_M + _FOREARM_M))
    aside = unit(poles - toward * (poles * toward).sum(axis=1, keepdims=True))
    ahead_m = (_UPPER_ARM_M**2 - _FOREARM_M**2 + span_m**2) / (2 * span_m)
    elbows_m, wrists_m = toward * ahead_m + aside * np.sqrt(_UPPER_ARM_M**2 - ahead_m**2), toward * span_m
    hinges = np.cross(toward, aside)
    upper, lower = limb_frame(elbows_m, hinges), limb_frame(wrists_m - elbows_m, hinges)

    x, y, z = np.stack([elbows_m, (elbows_m + wrists_m) / 2, wrists_m]).T
    half_width_m = np.where(y < 0.03, 0.165, 0.09)
    inside = (((x + 0.17) / half_width_m) ** 2 + ((z - 0.01) / 0.135) ** 2 < 1) & (y < 0.28)
    strained = (elbows_m[:, 2] < -0.2) | ((wrists_m[:, 2] < -0.12) & (wrists_m[:, 1] > -0.1))
    return np.stack([upper, upper.swapaxes(1, 2) @ lower], axis=1), ~inside.any(axis=1) & ~strained
