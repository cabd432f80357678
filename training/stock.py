"""What scenes are made of, in a part to train on and a part that is held out."""

from __future__ import annotations

import zlib
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.writers.finishing import replacing
from training.poses.motions import read_motions
from training.poses.poser import Poser
from training.poses.postures import Posture
from training.poses.ragdolls import Ragdoll
from training.scenes.backdrops import Backdrop, read_backdrops
from training.scenes.models import Models, read_models
from training.scenes.shapes import make_shapes
from training.scenes.studio import Studio

Arrays = dict[str, np.ndarray]

_HELD_OUT_EVERY = 8
_SHAPES = 800  # to train on
_DROPS = 6000  # an eighth as many others are held out


@dataclass(frozen=True)
class Sources:
    """The folders that docs/training.md describes."""

    motions: Path
    cache: Path  # keeps what is slow to make
    furniture: Path | None = None
    rooms: Path | None = None  # only trained on


@dataclass(frozen=True)
class Stock:
    """What the studios of one part share."""

    shapes: Arrays
    captured: np.ndarray
    simulated: dict[Posture, np.ndarray]
    backdrops: list[list[Backdrop]]
    models: Models | None

    def open_studio(self, rng: np.random.Generator) -> Studio:
        """A source of shots, with bodies and furniture of its own."""
        return Studio(self.shapes, Poser(self.captured, self.simulated, rng), self.backdrops, self.models, rng)


def read_stock(sources: Sources, held_out: bool) -> Stock:
    """One part. No motion file, body shape, ragdoll or furniture model is in both."""
    captured = [poses for name, poses in read_motions(sources.motions).items() if is_held_out(name) == held_out]
    if not captured:
        raise InputError(f"{sources.motions} has too few motions to hold one in {_HELD_OUT_EVERY} out: add more")
    backdrops = read_backdrops(sources.rooms) if sources.rooms and not held_out else []
    models = read_models(sources.furniture, lambda name: is_held_out(name) == held_out) if sources.furniture else None
    poses = np.concatenate(captured)
    seed = int(held_out)
    fewer = _HELD_OUT_EVERY if held_out else 1
    part = "held_out" if held_out else "training"
    cache = sources.cache
    shapes = _cached(cache / f"shapes_{part}.npz", lambda: make_shapes(_SHAPES // fewer, np.random.default_rng(seed)))
    dropped = _cached(
        cache / f"ragdolls_{part}.npz", lambda: drop_ragdolls(poses, _DROPS // fewer, np.random.default_rng(seed))
    )
    return Stock(shapes, poses, {Posture[name]: each for name, each in dropped.items()}, backdrops, models)


def is_held_out(name: str) -> bool:
    """By a file's name alone, so that adding motions moves none from one part to the other."""
    return zlib.crc32(Path(name).stem.encode()) % _HELD_OUT_EVERY == 0


def drop_ragdolls(captured: np.ndarray, count: int, rng: np.random.Generator) -> Arrays:
    """The poses of `count` falls, by the name of their Posture."""
    poser = Poser(captured, {}, rng)
    on_floor = Ragdoll(seated=False)
    on_seat = Ragdoll(seated=True)
    poses = defaultdict(list)
    for _ in range(count):
        ragdoll, first = (on_seat, Posture.SEATED) if rng.random() < 0.2 else (on_floor, poser.any_posture())
        if ragdoll is on_floor and rng.random() < 0.3:
            first = Posture.LYING
        start = poser.draw(first)
        held = start if ragdoll is on_seat or rng.random() < 0.5 else poser.draw(poser.any_posture())
        for posture, pose in ragdoll.drop(start, held, rng):
            poses[posture.name].append(pose)
    return {name: np.array(each, np.float32) for name, each in poses.items()}


def _cached(path: Path, make: Callable[[], Arrays]) -> Arrays:
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        arrays = make()
        with replacing(path) as partial:
            np.savez(partial, allow_pickle=False, **arrays)
    return dict(np.load(path))
