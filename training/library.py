"""The shots that training currently draws from. Rendering costs more than a training sample, so each serves several."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np

from bodytrack_ros.network.crop import Crop
from training.samples import LEAST_EXPOSURE, Sample, crop_sample, draw_up, guess_crop, is_vacant, overview_sample, stack
from training.scenes.shot import Shot

Place = tuple[Shot, Crop]
_WELL_EXPOSED = 0.09


class Library:
    """The newest `capacity` shots, and the empty places at which a network has lately seen someone."""

    def __init__(self, shoot: Callable[[], Shot], capacity: int, rng: np.random.Generator) -> None:
        self._shoot, self._rng = shoot, rng
        self._shots: deque[Shot] = deque(maxlen=capacity)
        self._ghosts: deque[tuple[Shot, np.ndarray, np.ndarray]] = deque(maxlen=capacity // 2)

    def render(self, count: int) -> None:
        """Add new shots."""
        self._shots.extend(self._shoot() for _ in range(count))

    def report_ghost(self, shot: Shot, aim_m: np.ndarray, headward: np.ndarray) -> None:
        """Show this place again in later batches, unless someone really is there."""
        if 0.4 < aim_m[2] < 7.5 and is_vacant(shot, aim_m):
            self._ghosts.append((shot, aim_m, headward / (np.linalg.norm(headward) + 1e-3)))

    def crops(self, people: int, vacant: int) -> tuple[Sample, list[Place]]:
        """A batch of crops on people followed by crops on nobody, and where the latter were taken."""
        samples = [self._person_sample() for _ in range(people)]
        places = [self._vacant_place() for _ in range(vacant)]
        samples += [crop_sample(shot, crop, None, self._rng.random() < 0.5) for shot, crop in places]
        return stack(samples), places

    def overviews(self, count: int) -> tuple[Sample, list[tuple[Shot, np.ndarray]]]:
        """A batch of overviews, and the shot and `up` of each."""
        views = [(shot, draw_up(shot, self._rng)) for shot in (self._any_shot() for _ in range(count))]
        return stack([overview_sample(*view) for view in views]), views

    def _any_shot(self) -> Shot:
        return self._shots[self._rng.integers(len(self._shots))]

    def _person_sample(self) -> Sample:
        rng = self._rng
        while True:
            shot, person = self._any_shot(), (0, 0, 0, 1, 1, 2, 3, 4)[rng.integers(8)]
            if person >= len(shot.subjects) or shot.subjects[person].aim_m[2] < 0.2:
                continue
            # The more of a person shows, the more there is to learn.
            subject = shot.subjects[person]
            is_exposed = subject.exposure > LEAST_EXPOSURE + rng.random() * _WELL_EXPOSED
            if is_exposed and (subject.dark or subject.visible.mean() > rng.uniform(-0.25, 0.6)):
                return crop_sample(shot, guess_crop(shot, person, rng), person, rng.random() < 0.5)

    def _vacant_place(self) -> Place:
        rng = self._rng
        while True:
            shot, kind = self._any_shot(), rng.random()
            headward = shot.up if rng.random() < 0.6 else rng.normal(size=3)
            if kind < 0.65 and len(self._ghosts) > 50:
                shot, aim_m, headward = self._ghosts[rng.integers(len(self._ghosts))]
            elif kind > 0.9 and shot.subjects:  # beside someone, or where someone is wholly hidden
                subject = shot.subjects[rng.integers(len(shot.subjects))]
                aim_m, headward = subject.aim_m + rng.normal(0, 0.45, 3), subject.headward
            elif len(shot.decoys_m):
                aim_m = shot.decoys_m[rng.integers(len(shot.decoys_m))]
            else:
                continue
            aim_m = aim_m + rng.normal(0, 0.05, 3)
            if aim_m[2] > 0.4 and is_vacant(shot, aim_m):
                return shot, Crop.aimed_at(aim_m, headward + rng.normal(0, 0.15, 3))
