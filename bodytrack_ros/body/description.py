"""What a body is made of."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

ROOT = "body"
TRUNK = ("l_shoulder", "r_shoulder", "l_hip", "r_hip")  # points that every body has
LIMB_JOINTS = tuple(
    f"{side}_{joint}" for side in "lr" for joint in ("shoulder", "elbow", "wrist", "hip", "knee", "ankle")
)


@dataclass(frozen=True)
class Link:
    """A link and the joint that carries it. Angles are radians."""

    name: str
    parent: str
    joint: str
    offset: np.ndarray  # (3, sizes): times the size vector, the joint's place in the parent
    axis: np.ndarray | None  # None: fixed
    range: tuple[float, float] | None  # None: fixed, or part of a ball
    pace: float


@dataclass(frozen=True)
class Ball:
    """Three joints in a row that the solver turns as one rotation vector."""

    links: tuple[Link, Link, Link]
    rest: np.ndarray  # the three joints' angles where the vector is zero
    axes: np.ndarray  # the vector is its three components times these rows, so that both sides read alike
    range: np.ndarray
    pace: np.ndarray


@dataclass(frozen=True)
class Point:
    """A point fixed to a link."""

    link: str
    place: np.ndarray  # (4, sizes): times the size vector, x, y, z and radius
    swing: float = 0.0  # by how much it may turn about the link's origin, either way


@dataclass(frozen=True)
class Sizes:
    """The lengths that differ between people, and how they vary; each array has one entry a size."""

    names: tuple[str, ...]
    typical_m: np.ndarray
    growth: np.ndarray
    girth: np.ndarray
    spread: np.ndarray
    to_height: np.ndarray
    height_range_m: tuple[float, float]


@dataclass(frozen=True, eq=False)
class Description:
    """Skeleton and shape. `links` has parents before children, and omits the root."""

    sizes: Sizes
    links: dict[str, Link]
    balls: dict[str, Ball]
    points: dict[str, Point]
    capsules: dict[str, tuple[str, str]]
    collisions: tuple[tuple[str, str], ...]
    limbs: dict[str, tuple[str, str, str]]
    reported: tuple[str, ...]
    ends_below: np.ndarray | None  # times the size vector: how far under the root a partial body stops

    def typical_size(self, height_m: float) -> np.ndarray:
        """The size vector of an average person of this height."""
        sizes = self.sizes
        slope = sizes.typical_m * sizes.growth
        return sizes.typical_m + slope * (height_m - self.height_m(sizes.typical_m)) / self.height_m(slope)

    def height_m(self, size: np.ndarray) -> float:
        """The standing height of a person of this size."""
        return float(self.sizes.to_height.dot(size))


def chain_to(links: dict[str, Link], name: str) -> tuple[Link, Link, Link]:
    """The three links in a row that end with this one."""
    middle = links[links[name].parent]
    return links[middle.parent], middle, links[name]
