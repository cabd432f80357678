"""The silhouette stage: finds the predicted outline in a colour image (Grest, Krüger and Koch 2007, section 3)."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from functools import cache

import cv2
import numpy as np

from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.kernels.colour_search import BinnedImage
from bodytrack_ros.kernels.records import of_body
from bodytrack_ros.sensing.frames import CONTOUR_POINT, MATCH_POINT, ColorImage, Contour, Matches, joined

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


def _binned(image: ColorImage) -> BinnedImage:
    pixels, color_from_depth = np.ascontiguousarray(image.pixels), np.asarray(image.color_from_depth, float)
    return BinnedImage(pixels, _bin_of_colour(), image.camera.lens, color_from_depth)


@dataclass(frozen=True)
class _Colours:
    """One body's histograms, a row for each segment, and how wholly each colour belongs to it."""

    stamp_ns: int
    counts: np.ndarray
    membership: np.ndarray


def _learn(known: _Colours | None, image: ColorImage, outline: bytearray) -> _Colours:
    """Colours are taken where the body was solved to be, in the image of that moment, not where it may be now."""
    segments = min(int(np.frombuffer(outline, CONTOUR_POINT)["segment"].max()) + 1, _MOST_SEGMENTS)
    counts = np.zeros((0, _BINS), np.float32) if known is None else _MEMORY * known.counts
    if segments > len(counts):
        counts = np.pad(counts, ((0, segments - len(counts)), (0, 0)))
    _binned(image).count_colours(outline, counts)
    membership = np.minimum(counts * (1 / (_FULL_SHARE * counts.sum(axis=1, keepdims=True) + 0.5)), 1)
    return _Colours(image.stamp_ns, counts, membership)


class SilhouetteStage:
    """Keeps a colour histogram for each body segment. It knows nothing of the background."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self._colours: dict[int, _Colours] = {}
        self._images: deque[ColorImage] = deque(maxlen=3)

    def match(self, image: ColorImage, contour: Contour) -> Matches:
        """Where `image` shows the outline. Points with no clear edge nearby are left out."""
        present = dict.fromkeys(contour.points["body"].tolist())
        self._colours = {body: colours for body, colours in self._colours.items() if body in present}
        self._images.append(image)
        solved_on = min(self._images, key=lambda each: abs(each.stamp_ns - contour.stamp_ns))
        binned, search = _binned(image), (self.parameters.search_range, _GRADIENT_SHARE, _MIN_CONFIDENCE)
        found = []
        for body in present:
            outline, colours = of_body(contour.points, body), self._colours.get(body)
            due = colours is None or abs(solved_on.stamp_ns - colours.stamp_ns) > _LEARN_EVERY_NS
            if due and abs(solved_on.stamp_ns - contour.stamp_ns) < _SAME_MOMENT_NS:
                colours = self._colours[body] = _learn(colours, solved_on, outline)
            if colours:
                found.append(binned.search(outline, colours.membership, *search))
        return Matches(image.stamp_ns, contour.frame_id, joined(found, MATCH_POINT))
