"""The silhouette stage: finds the predicted outline in a colour image (Grest, Krüger and Koch 2007, section 3)."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from bodytrack_ros.kernels import silhouette
from bodytrack_ros.parameters import Parameters
from bodytrack_ros.sensing.frames import MATCH_POINT, ColorImage, Contour, Matches, float_fields, joined

_HUES, _SATURATIONS, _LIGHTNESSES = 16, 4, 8
_BINS = _HUES * _SATURATIONS * _LIGHTNESSES
_GREY_CHROMA = 12  # of 255. Below it, hue and saturation are noise.
_LEARN_EVERY_NS = 90_000_000
_MEMORY = 0.85  # of a histogram, from one lesson to the next
_FULL_SHARE = 0.02  # a colour with this share of a segment's histogram belongs to it wholly
_GRADIENT_SHARE = 0.6
_MOST_SEGMENTS = 256
_MIN_CONFIDENCE = 0.5
_SAME_MOMENT_NS = 60_000_000


@cache
def _bin_of_colour() -> np.ndarray:
    """The HSL bin of every colour with five bits a channel."""
    rgb = (np.indices((32, 32, 32)).reshape(3, -1).T * 8 + 4).astype(np.uint8)
    hue, lightness, saturation = cv2.cvtColor(rgb[None].copy(), cv2.COLOR_RGB2HLS_FULL)[0].T.astype(int)
    coloured = np.ptp(rgb, axis=1) > _GREY_CHROMA
    hue_bin = coloured * (hue * _HUES // 256)
    saturation_bin = coloured * (1 + np.digitize(saturation, [60, 130]))
    lightness_bin = (np.sqrt(lightness / 256) * _LIGHTNESSES).astype(int)
    return ((hue_bin * _SATURATIONS + saturation_bin) * _LIGHTNESSES + lightness_bin).astype(np.uint16)


def _in_colour_frame(image: ColorImage, points_m: np.ndarray) -> np.ndarray:
    return points_m @ image.color_from_depth[:3, :3].T + image.color_from_depth[:3, 3]


def _pixels(image: ColorImage, *points_m: np.ndarray) -> np.ndarray:
    return np.ascontiguousarray(image.camera.project(_in_colour_frame(image, np.array(points_m))))


def _with_rows(table: np.ndarray, points: np.ndarray) -> np.ndarray:
    """`table`, with a row for every segment of `points`."""
    missing = int(points["segment"].max()) + 1 - len(table)
    return np.pad(table, ((0, missing), (0, 0))) if missing > 0 else table


@dataclass(frozen=True)
class _Colours:
    """One body's histograms, a row for each segment, and how wholly each colour belongs to it."""

    stamp_ns: int
    counts: np.ndarray
    membership: np.ndarray


class SilhouetteStage:
    """Keeps a colour histogram for each body segment. It knows nothing of the background."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self._colours: dict[int, _Colours] = {}
        self._images: deque[ColorImage] = deque(maxlen=3)

    def match(self, image: ColorImage, contour: Contour) -> Matches:
        """Where `image` shows the outline. Points with no clear edge nearby are left out."""
        outlines = contour.points[contour.points["segment"] < _MOST_SEGMENTS]
        bodies = outlines["body"]
        present = sorted(set(bodies.tolist()))
        self._colours = {body: colours for body, colours in self._colours.items() if body in present}
        self._images.append(image)
        solved_on = min(self._images, key=lambda each: abs(each.stamp_ns - contour.stamp_ns))
        found = []
        for body in present:
            points = outlines[bodies == body] if len(present) > 1 else outlines
            colours = self._colours.get(body)
            due = colours is None or abs(solved_on.stamp_ns - colours.stamp_ns) > _LEARN_EVERY_NS
            if due and abs(solved_on.stamp_ns - contour.stamp_ns) < _SAME_MOMENT_NS:
                colours = self._colours[body] = self._learn(colours, solved_on, points)
            if colours:
                found.append(self._search(image, points, colours.membership))
        return Matches(image.stamp_ns, contour.frame_id, joined(found, MATCH_POINT))

    def _learn(self, known: _Colours | None, image: ColorImage, points: np.ndarray) -> _Colours:
        """Colours are taken where the body was solved to be, in the image of that moment, not where it may be now."""
        fields = float_fields(points)
        rim_m, inward_m = fields[:, 6:9], -fields[:, 3:6] * fields[:, 9:10]
        counts = _with_rows(np.zeros((0, _BINS), np.float32) if known is None else _MEMORY * known.counts, points)
        shallow, deep = _pixels(image, rim_m + 0.4 * inward_m, rim_m + 1.1 * inward_m)
        silhouette.count_colours(
            np.ascontiguousarray(image.pixels),
            _bin_of_colour(),
            shallow,
            deep,
            points["segment"].astype(np.int32),
            points["trust"].copy(),
            counts,
        )
        membership = np.minimum(counts / (_FULL_SHARE * counts.sum(axis=1, keepdims=True) + 0.5), 1)
        return _Colours(image.stamp_ns, counts, membership)

    def _search(self, image: ColorImage, points: np.ndarray, membership: np.ndarray) -> np.ndarray:
        rim_m, outward = float_fields(points)[:, :3], float_fields(points)[:, 3:6]
        step_m = outward * (self.parameters.search_range / silhouette.SEARCH_STEPS)
        centres, stepped = _pixels(image, rim_m, rim_m + step_m)
        offset, confidence = silhouette.search(
            np.ascontiguousarray(image.pixels),
            _bin_of_colour(),
            _with_rows(membership, points),
            centres,
            stepped - centres,
            points["segment"].astype(np.int32),
            _GRADIENT_SHARE,
        )
        edge_m = rim_m + offset[:, None] * step_m

        # The line through the match and along the outline, as a plane through the colour camera's centre.
        rotation, shift_m = image.color_from_depth[:3, :3], image.color_from_depth[:3, 3]
        ray_m = edge_m + shift_m @ rotation
        normals = outward * (rim_m * ray_m).sum(axis=1)[:, None] - rim_m * (outward * ray_m).sum(axis=1)[:, None]
        matches = np.empty(len(points), MATCH_POINT)
        fields = float_fields(matches)
        fields[:, :3], fields[:, 6:9] = edge_m, rotation[2] / image.camera.fx
        fields[:, 3:6] = normals / np.sqrt((normals * normals).sum(axis=1) + 1e-12)[:, None]
        matches["pixel_size"] = _in_colour_frame(image, edge_m)[:, 2] / image.camera.fx
        matches["confidence"] = confidence
        for field in ("body", "segment", "along"):
            matches[field] = points[field]
        return matches[(confidence > _MIN_CONFIDENCE) & (matches["pixel_size"] > 0)]
