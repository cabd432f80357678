"""What trunk and legs do, constructed from a few angles. Angles are in degrees."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from training.poses.rig import BONE, SIDES, SPINE, turn


class Posture(Enum):
    """A kind of pose."""

    CAPTURED = auto()
    GROUNDED = auto()  # captured, while lying, crawling or getting up
    TUMBLING = auto()  # captured, and turned any way up
    CONTORTED = auto()  # any angles within the joints' ranges
    STANDING = auto()
    BENT = auto()
    BALANCING = auto()
    LUNGING = auto()
    SEATED = auto()
    CYCLING = auto()
    STRADDLING = auto()  # a child on someone's hip
    CROUCHED = auto()
    CRAWLING = auto()
    ON_FLOOR = auto()
    LYING = auto()
    KICKING = auto()  # an infant on its back
    FALLING = auto()  # a ragdoll, as are the next two
    FALLEN = auto()
    SLUMPED = auto()


LYING = (Posture.LYING, Posture.KICKING, Posture.FALLEN)


@dataclass
class _Stance:
    """One value for each pose; for the legs, a second axis may tell left from right."""

    tilt: np.ndarray  # of the pelvis, forward
    curl: np.ndarray  # of the spine, forward
    thigh: np.ndarray  # its rise from the vertical
    knee: np.ndarray
    apart: np.ndarray
    uneven: float  # the deviation between the legs
    roll: np.ndarray | float = 0.0  # of the thighs, outward
    lean: np.ndarray | float = 0.0  # of the pelvis, to the right
    rolled: np.ndarray | float = 0.0  # of someone lying, from on their back
    sway: float = 1.0  # how far the spine twists and leans


def construct(poses: np.ndarray, posture: Posture, rng: np.random.Generator) -> None:
    """Set all but the arms. A lying person's head is towards -z."""
    count = len(poses)
    stance = _draw_stance(posture, len(poses), rng)
    tilt = stance.tilt[:, 0]
    curl = stance.curl[:, 0]
    twist, bend = stance.sway * rng.normal(0, (10, 5), (count, 2)).T
    poses[:, 0] = turn("ZX", np.ravel(stance.lean), tilt)
    poses[:, 1:4] = turn("YXZ", twist / 3, curl / 3, bend / 3)[:, None]
    nod = rng.uniform(-10, 20, count) - rng.uniform(0.2, 0.8, count) * (tilt + curl).clip(-40, 80)
    poses[:, 4 : len(SPINE)] = turn("x", nod / 3)[:, None]

    sign = np.array([1, -1])
    unevenness = stance.uneven * rng.normal(size=(2, count, 2))
    rise = stance.thigh + stance.tilt + unevenness[0]
    knee = (stance.knee + 1.5 * unevenness[1]).clip(0, 155)
    outward = stance.apart + rng.normal(0, 2, (count, 2))
    roll = stance.roll + rng.normal(6, 9, (count, 2))
    thighs = np.array([BONE[side + "UpLeg"] for side in SIDES])
    poses[:, thighs] = turn("XZY", -rise.clip(-35, 145), sign * outward - stance.lean, sign * roll)
    poses[:, thighs + 1] = turn("x", knee)
    flat = (stance.thigh - knee).clip(-25, 25)
    poses[:, thighs + 2] = turn("x", np.where(abs(stance.thigh - knee) > 55, rng.uniform(-10, 50, (count, 1)), flat))
    if posture in (Posture.LYING, Posture.KICKING):
        poses[:, 0] = turn("XY", rng.uniform(-94, -84, count), np.ravel(stance.rolled))
        poses[:, BONE["Head"]] = turn("y", rng.normal(0, 35, count).clip(-70, 70))
        poses[:, thighs + 2] = turn("x", rng.uniform(0, 50, (count, 1)) + 0 * sign)


def _draw_stance(posture: Posture, count: int, rng: np.random.Generator) -> _Stance:
    def between(low: float, high: float, skew: float = 1) -> np.ndarray:
        return low + (high - low) * rng.random((count, 1)) ** skew

    def sometimes(share: float) -> np.ndarray:
        return rng.random((count, 1)) < share

    one_leg = rng.integers(2, size=(count, 1)) == np.arange(2)
    match posture:
        case Posture.STANDING:
            return _Stance(between(-8, 6), between(-8, 14), between(-4, 10), between(0, 14), between(-2, 16, 3), 4)
        case Posture.BENT:
            thigh = between(-12, 30)
            knee = thigh.clip(0) * between(1, 2) + between(0, 15)
            return _Stance(between(-15, 100), between(-15, 65), thigh, knee, between(0, 28, 2), 7, sway=2.2)
        case Posture.BALANCING:
            tilt = between(-20, 85, 2)
            lean = between(-10, 35, 2) * np.where(one_leg[:, :1], 1, -1)
            thigh = np.where(one_leg, between(-35, 120) - tilt * between(0.5, 1), between(-8, 18))
            knee = np.where(one_leg, between(0, 135, 1.7), between(0, 35))
            apart = np.where(one_leg, between(-8, 80, 2.5), between(-7, 3))
            return _Stance(tilt, between(-18, 30), thigh, knee, apart, 3, lean=lean, sway=1.6)
        case Posture.LUNGING:
            front = between(25, 95)
            back = between(-40, 5)
            thigh = np.where(one_leg, front, back)
            knee = np.where(one_leg, front + between(-20, 25), between(0, 105))
            return _Stance(between(-3, 45, 2), between(-8, 35), thigh, knee, between(0, 30, 3), 4)
        case Posture.SEATED:
            thigh = between(60, 100)
            crossed = sometimes(0.2)
            knee = np.maximum(thigh + between(-60, 25), 5)
            over = 20 * (crossed & one_leg)
            apart = np.where(crossed, -5 - 0.85 * over, between(-4, 20))
            return _Stance(between(-45, 18), between(-3, 45), thigh + over, knee, apart, 6, roll=over)
        case Posture.CYCLING:
            crank = between(0, 2 * np.pi) + np.array([0, np.pi])
            thigh = between(42, 68) + 23 * np.cos(crank)
            knee = between(65, 85) + 38 * np.cos(crank + 0.6)
            return _Stance(between(-10, 35), between(0, 40), thigh, knee, between(0, 7), 2, sway=0.4)
        case Posture.STRADDLING:
            return _Stance(between(-15, 10), between(0, 25), between(30, 95), between(30, 100), between(5, 45), 10)
        case Posture.KICKING:
            thigh = between(10, 110)
            knee = between(20, 120)
            apart = between(5, 45)
            return _Stance(
                between(-3, 3), between(0, 15), thigh, knee, apart, 22, roll=between(0, 40), rolled=between(-15, 15)
            )
        case Posture.CROUCHED:
            thigh = between(5, 115)
            knee = np.where(sometimes(0.3), thigh * 0.6 + 92, thigh * between(1, 1.6))
            thigh = np.where(knee > thigh + 50, knee - 92, thigh)
            return _Stance(between(0, 60, 1.5), between(0, 45), thigh, knee, between(-4, 24), 10)
        case Posture.CRAWLING:
            plank = sometimes(0.2)
            thigh = between(-25, 50)
            tilt = np.where(plank, between(65, 85), between(65, 100))
            knee = np.where(plank, 0, thigh + 92)
            thigh = np.where(plank, -tilt, thigh)
            return _Stance(tilt, between(-12, 25), thigh, knee, between(0, 14), 8)
        case Posture.ON_FLOOR:
            thigh = between(88, 140, 1.5)
            folded = sometimes(0.35)
            knee = np.where(folded, between(110, 150), (thigh - 88) * between(2, 3))
            thigh = np.where(folded, between(100, 125), thigh)
            apart = np.where(folded, between(30, 50), between(-3, 30))
            return _Stance(between(-65, 0), between(5, 50), thigh, knee, apart, 6, roll=folded * between(60, 90))
    side = rng.choice([0, 0, 0, 90, 90, -90, -90, 180, 180, 180], (count, 1))
    thigh = np.select([side == 0, side == 180], [between(0, 70, 4), between(-8, 3)], between(0, 100, 1.5))
    thigh = thigh * np.where(sometimes(0.3) & one_leg, between(0, 1), 1)
    knee = np.where(side == 180, between(0, 100, 6), thigh * np.where(side == 0, between(1.6, 2.1), between(0.7, 1.8)))
    apart = np.where(side % 180 == 0, between(-3, 18, 2), between(-8, 0))
    rolled = side + rng.normal(0, 10, (count, 1))
    return _Stance(between(-3, 3), between(-8, 25, 2), thigh, knee, apart, 4, rolled=rolled, sway=0.7)
