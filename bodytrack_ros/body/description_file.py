"""Reads a body description. full.yaml explains the format."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from bodytrack_ros.body.description import ROOT, TRUNK, Ball, Description, Link, Point, Sizes, chain_to
from bodytrack_ros.errors import InputError
from bodytrack_ros.text import read_text

FORMAT_VERSION = 1
BUILT_IN = ("full", "upper")
_TABLES = ("sizes", "links", "balls", "points", "capsules", "limbs")
_KEYS = (*_TABLES, "version", "base", "without", "height", "collisions", "reported", "ends_below")
_ENTRY_KEYS = {
    "sizes": ("typical", "growth", "girth", "spread"),
    "links": ("parent", "joint", "x", "y", "z", "axis", "range", "pace"),
    "balls": ("rest", "range", "pace"),
    "points": ("link", "x", "y", "z", "radius"),
}
_TERM = r"\s*([+-]?)\s*([\d.]*)\s*([a-z_]+)\s*"
_MIRRORED_POINT, _MIRRORED_AXIS = np.array([[1], [-1], [1], [1]]), np.array([-1, 1, -1])


def load_description(name: str = "full") -> Description:
    """A description that comes with the package, or the one in the file of this name."""
    try:
        return _checked(_describe(_document(name)))
    except InputError as error:
        raise InputError(f"body:={name}: {error}") from None
    except KeyError as error:
        raise InputError(f"body:={name}: {error} is used or needed, but not defined; see full.yaml") from None
    except (yaml.YAMLError, TypeError, ValueError, AttributeError, IndexError) as error:
        raise InputError(f"body:={name} is not laid out like full.yaml: {' '.join(str(error).split())}") from None


def description_path(name: str) -> Path:
    """The file that a value of `body` stands for."""
    return Path(__file__).with_name(f"{name.lower()}.yaml") if name.lower() in BUILT_IN else Path(name).expanduser()


def _document(name: str) -> dict[str, Any]:
    """The file's content over its base's, with both sides written out."""
    path = description_path(name)
    if not path.is_file():
        raise InputError(f"there is no such file: give {', '.join(BUILT_IN)} or a description file")
    own = yaml.load(read_text(path), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    if not isinstance(own, dict) or own.get("version") not in (FORMAT_VERSION, str(FORMAT_VERSION)):
        raise InputError(f"the file must say 'version: {FORMAT_VERSION}', the format that this bodytrack reads")
    _refuse_unknown_keys(own)
    if str(own.get("base", "full")).lower() not in BUILT_IN:
        raise InputError(f"base is '{own['base']}': choose from {', '.join(BUILT_IN)}")
    base = _without(_document(own["base"]), _names(own.get("without", []))) if "base" in own else {}
    return base | own | {key: base.get(key, {}) | _both_sides(own.get(key, {})) for key in _TABLES}


def _refuse_unknown_keys(document: dict[str, Any]) -> None:
    """Most keys may be left out, so a misspelt one would silently give another body."""
    if unknown := [key for key in document if key not in _KEYS]:
        raise InputError(f"there is no section '{unknown[0]}': choose from {', '.join(_KEYS)}")
    for section, keys in _ENTRY_KEYS.items():
        for name, entry in document.get(section, {}).items():
            if unknown := sorted(entry.keys() - keys, key=str):
                raise InputError(f"{name} in '{section}' has no key '{unknown[0]}': choose from {', '.join(keys)}")


def _without(document: dict[str, Any], links: list[str]) -> dict[str, Any]:
    """Leave out these links, and all that hangs from them."""
    gone = set(links)
    if unknown := gone - set(document["links"]):
        raise InputError(f"'without' names {min(unknown)}, which is no link of the base")
    for key in ("links", "points", "capsules", "limbs"):
        for name, entry in document[key].items():
            needs = entry if isinstance(entry, list) else [entry.get("parent", entry.get("link"))]
            if gone.intersection(needs):
                gone.add(name if key in ("links", "points") else f"{key}/{name}")
    kept = {
        key: {name: entry for name, entry in document[key].items() if not {name, f"{key}/{name}"} & gone}
        for key in _TABLES[1:]
    }
    return document | kept


def _sided(value: Any, side: str) -> Any:
    if isinstance(value, dict):
        return {key: _sided(item, side) for key, item in value.items()} | {"mirrored": side == "r"}
    if isinstance(value, list):
        return [_sided(item, side) for item in value]
    return side + value[1:] if isinstance(value, str) and value.startswith("S_") else value


def _both_sides(table: dict[str, Any]) -> dict[str, Any]:
    return {
        _sided(name, side): _sided(entry, side)
        for name, entry in table.items()
        for side in ("lr" if name.startswith("S_") else "l")
    }


def _names(names: list[str]) -> list[str]:
    return list(dict.fromkeys(_sided(name, side) for side in "lr" for name in names))


def _length(text: str, sizes: tuple[str, ...]) -> np.ndarray:
    """The coefficients of a sum such as '0.3 arm - hand'."""
    coefficients = np.zeros(len(sizes))
    terms = re.findall(_TERM, str(text))
    if re.sub(_TERM, "", str(text)) not in ("", "0") or any(name not in sizes for *_, name in terms):
        raise InputError(f"'{text}' is no sum of sizes such as '0.5 {sizes[0]}': the sizes are {', '.join(sizes)}")
    for sign, factor, name in terms:
        coefficients[sizes.index(name)] += float(sign + (factor or "1"))
    return coefficients


def _place(entry: dict[str, Any], sizes: tuple[str, ...]) -> np.ndarray:
    place = np.array([_length(entry.get(key, ""), sizes) for key in ("x", "y", "z", "radius")])
    return place * _MIRRORED_POINT if entry["mirrored"] else place


def _link(name: str, entry: dict[str, Any], sizes: tuple[str, ...]) -> Link:
    axis = None
    if "axis" in entry:
        if not re.fullmatch("-?[xyz]", str(entry["axis"])):
            raise InputError(f"the axis of {name} is '{entry['axis']}': give x, y, z, -x, -y or -z")
        axis = np.eye(3)["xyz".index(entry["axis"][-1])] * (-1 if entry["axis"].startswith("-") else 1)
        axis = (axis * _MIRRORED_AXIS if entry["mirrored"] else axis) + 0.0
    limits = tuple(np.radians(entry["range"]).reshape(2)) if "range" in entry else None
    pace = float(np.radians(entry.get("pace", 5)))
    return Link(name, entry["parent"], entry.get("joint", name), _place(entry, sizes)[:3], axis, limits, pace)


def _ball(links: tuple[Link, Link, Link], entry: dict[str, Any]) -> Ball:
    axes = np.diag(_MIRRORED_AXIS if entry["mirrored"] else np.ones(3)).astype(float)
    rest, limits, pace = (np.radians(entry[key]) for key in ("rest", "range", "pace"))
    return Ball(links, rest.reshape(3), axes, limits.reshape(3, 2), pace.reshape(3))


def _sizes(document: dict[str, Any]) -> Sizes:
    names, height = tuple(document["sizes"]), document["height"]
    typical, growth, girth, spread = (
        np.array([entry[key] for entry in document["sizes"].values()], float)
        for key in ("typical", "growth", "girth", "spread")
    )
    if not np.isfinite([typical, growth, girth, spread]).all() or min(*typical, *growth, *spread) <= 0:
        raise InputError("every size needs a typical value, a growth and a spread above zero")
    to_height = _length(height["sum"], names)
    to_height *= height["typical"] / (to_height @ typical)
    return Sizes(names, typical, growth, girth / 100, spread / 100, to_height, tuple(height["range"]))


def _describe(document: dict[str, Any]) -> Description:
    sizes = _sizes(document)
    links = {name: _link(name, entry, sizes.names) for name, entry in document["links"].items()}
    reported = _names(document["reported"])
    points = {name: Point(name, np.zeros((4, len(sizes.names)))) for name in reported if name in links}
    points |= {name: Point(entry["link"], _place(entry, sizes.names)) for name, entry in document["points"].items()}
    capsules = {name: (start, stop) for name, (start, stop) in document["capsules"].items()}
    pairs = [(a, b) for some, others in document.get("collisions", []) for a in _names(some) for b in _names(others)]
    return Description(
        sizes,
        links,
        balls={name: _ball(chain_to(links, name), entry) for name, entry in document["balls"].items()},
        points=points,
        capsules=capsules,
        collisions=tuple(pair for pair in pairs if capsules.keys() >= set(pair)),
        limbs={name: (top, middle, end) for name, (top, middle, end) in document["limbs"].items()},
        reported=tuple(sorted(filter(points.__contains__, reported), key=lambda name: name[:2] not in ("l_", "r_"))),
        ends_below=_length(document["ends_below"], sizes.names) if "ends_below" in document else None,
    )


def _checked(description: Description) -> Description:
    placed = {ROOT}
    in_balls = {link.name for ball in description.balls.values() for link in ball.links}
    for link in description.links.values():
        if link.parent not in placed:
            raise InputError(f"the link {link.name} hangs from '{link.parent}': define that one before it")
        if link.axis is not None and link.name not in in_balls and not (link.range and link.range[0] < link.range[1]):
            raise InputError(f"the link {link.name} has an axis: give it a range, as [lowest, highest]")
        if not link.pace > 0:
            raise InputError(f"the link {link.name} needs a pace above zero")
        placed.add(link.name)
    placed -= in_balls - set(description.balls)
    for name, point in description.points.items():
        if point.link not in placed:
            raise InputError(f"the point {name} is on '{point.link}': put it on a link that is not inside a ball")
    for name in (*TRUNK, *sum(description.capsules.values(), ()), *sum(description.limbs.values(), ())):
        if name not in description.points:
            raise InputError(f"the point {name} is needed: add it to 'points', or its link to 'reported'")
    for name, (top, middle, _) in description.limbs.items():
        if any(link.axis is None for link in (*chain_to(description.links, top), description.links[middle])):
            raise InputError(f"the limb {name} must hang from three joints in a row, and have a hinge in its middle")
    if not description.capsules:
        raise InputError("the body has no capsules: give it at least one")
    return description
