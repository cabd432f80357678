"""A body description, as read from a file such as full.yaml."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import yaml

ROOT = "body"
_TERM = re.compile(r"([+-]?)\s*([\d.]*)\s*([a-z_]+)")
_MIRRORED_POINT, _MIRRORED_AXIS = np.array([[1], [-1], [1], [1]]), np.array([-1, 1, -1])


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

    def typical_size(self, height_m: float) -> np.ndarray:
        """The size vector of an average person of this height."""
        sizes = self.sizes
        slope = sizes.typical_m * sizes.growth
        return sizes.typical_m + slope * (height_m - self.height_m(sizes.typical_m)) / self.height_m(slope)

    def height_m(self, size: np.ndarray) -> float:
        """The standing height of a person of this size."""
        return float(self.sizes.to_height @ size)

    def chain_to(self, link: str) -> tuple[Link, Link, Link]:
        """The three links in a row that end with `link`."""
        return _chain_to(self.links, link)


def _chain_to(links: dict[str, Link], name: str) -> tuple[Link, Link, Link]:
    middle = links[links[name].parent]
    return links[middle.parent], middle, links[name]


def _sided(value: Any, side: str) -> Any:
    if isinstance(value, dict):
        return {key: _sided(item, side) for key, item in value.items()}
    if isinstance(value, list):
        return [_sided(item, side) for item in value]
    return side + value[1:] if isinstance(value, str) and value.startswith("S_") else value


def _both_sides(table: dict[str, Any]) -> Iterator[tuple[str, Any, bool]]:
    """Each entry's name, content and whether it is a mirror image."""
    for name, entry in table.items():
        for side in "lr" if name.startswith("S_") else "l":
            yield _sided(name, side), _sided(entry, side), side == "r"


def _names(names: list[str]) -> list[str]:
    return list(dict.fromkeys(_sided(name, side) for side in "lr" for name in names))


def _length(text: str, sizes: tuple[str, ...]) -> np.ndarray:
    """The coefficients of a sum such as '0.3 arm - hand'."""
    coefficients = np.zeros(len(sizes))
    for sign, factor, name in _TERM.findall(text):
        coefficients[sizes.index(name)] += float(sign + (factor or "1"))
    return coefficients


def _place(entry: dict[str, Any], sizes: tuple[str, ...], mirrored: bool) -> np.ndarray:
    place = np.array([_length(entry.get(key, ""), sizes) for key in ("x", "y", "z", "radius")])
    return place * _MIRRORED_POINT if mirrored else place


def _link(name: str, entry: dict[str, Any], sizes: tuple[str, ...], mirrored: bool) -> Link:
    axis = None
    if "axis" in entry:
        axis = np.eye(3)["xyz".index(entry["axis"][-1])] * (-1 if entry["axis"].startswith("-") else 1)
        axis = (axis * _MIRRORED_AXIS if mirrored else axis) + 0.0
    limits = tuple(np.radians(entry["range"])) if "range" in entry else None
    offset = _place(entry, sizes, mirrored)[:3]
    return Link(name, entry["parent"], entry.get("joint", name), offset, axis, limits, np.radians(entry.get("pace", 0)))


def _sizes(document: dict[str, Any]) -> Sizes:
    names, height = tuple(document["sizes"]), document["height"]
    typical, growth, girth, spread = (
        np.array([entry[key] for entry in document["sizes"].values()], float)
        for key in ("typical", "growth", "girth", "spread")
    )
    to_height = _length(height["sum"], names)
    to_height *= height["typical"] / (to_height @ typical)
    return Sizes(names, typical, growth, girth / 100, spread / 100, to_height, tuple(height["range"]))


def _describe(document: dict[str, Any]) -> Description:
    sizes = _sizes(document)
    links = {name: _link(name, entry, sizes.names, flip) for name, entry, flip in _both_sides(document["links"])}
    balls = {
        name: Ball(
            _chain_to(links, name),
            np.radians(entry["rest"]),
            np.diag(_MIRRORED_AXIS if flip else np.ones(3)).astype(float),
            np.radians(entry["range"]),
            np.radians(entry["pace"]),
        )
        for name, entry, flip in _both_sides(document["balls"])
    }
    points = {name: Point(name, np.zeros((4, len(sizes.names)))) for name in _names(document["reported"]) if name in links}
    for name, entry, flip in _both_sides(document["points"]):
        points[name] = Point(entry["link"], _place(entry, sizes.names, flip))
    return Description(
        sizes,
        links,
        balls,
        points,
        capsules={name: tuple(ends) for name, ends, _ in _both_sides(document["capsules"])},
        collisions=tuple((a, b) for some, others in document["collisions"] for a in _names(some) for b in _names(others)),
        limbs={name: tuple(joints) for name, joints, _ in _both_sides(document["limbs"])},
        reported=tuple(sorted(_names(document["reported"]), key=lambda name: name[:2] not in ("l_", "r_"))),
    )


@cache
def load_description(name: str = "full") -> Description:
    """One of the descriptions that come with the package."""
    text = Path(__file__).with_name(f"{name}.yaml").read_text(encoding="utf-8")
    return _describe(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
