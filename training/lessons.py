"""What the networks are shown in one step, and which of their mistakes they are shown again."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from bodytrack_ros.network.crop import aim_point
from bodytrack_ros.network.keypoints import AIMED_AT, MIRRORED, TRUNK
from bodytrack_ros.network.overview import Overview
from training.library import Library, Place
from training.samples import Sample
from training.scenes.shot import Shot

PEOPLE = 76  # crops, in a lesson of size one
_VACANT = 20
_OVERVIEWS = 32
_NEW_SHOTS = 4
_MADE_OUT_M = 0.08
_FEWEST_JOINTS = 5
_GHOST_LOGIT = -1.0
_GHOST_VOTE_LOGIT = -2.0
_DOUBTED_LOGIT = 1.5


class Answers(NamedTuple):
    """What the networks made of a lesson."""

    logits: np.ndarray  # of presence, one a crop
    keypoints_m: np.ndarray
    votes: np.ndarray  # the detector's output for each overview


@dataclass(frozen=True)
class Lesson:
    """A batch of crops, with those of people first, a batch of overviews, and where each was taken."""

    library: Library
    crops: Sample
    places: list[Place]
    overviews: Sample
    views: list[tuple[Shot, np.ndarray]]

    @staticmethod
    def drawn_from(library: Library, size: int) -> Lesson:
        """Add a few shots to the library, and draw from all of it."""
        library.render(size * _NEW_SHOTS)
        crops, places = library.crops(size * PEOPLE, size * _VACANT)
        overviews, views = library.overviews(size * _OVERVIEWS)
        return Lesson(library, crops, places, overviews, views)

    def correct(self, answers: Answers) -> None:
        """Report the mistakes to the library."""
        self._correct_crops(answers.logits, answers.keypoints_m)
        self._correct_overviews(answers.votes)

    def _correct_crops(self, logits: np.ndarray, keypoints_m: np.ndarray) -> None:
        for (shot, crop, person, is_mirrored), logit, found_m, true_m, visible in zip(
            self.places, logits, keypoints_m, self.crops["keypoints_m"], self.crops["visible"]
        ):
            if person is None and logit > _GHOST_LOGIT:
                # A tracker looks again along the body that the network saw, so that is where a ghost must be refuted.
                ghost_m = (crop.mirrored() if is_mirrored else crop).to_optical(found_m)
                aim_m = aim_point(ghost_m[TRUNK], ghost_m[AIMED_AT], shot.camera)
                self.library.report_ghost(shot, aim_m, np.array([1, -1, 1, -1]) @ ghost_m[TRUNK])
            elif person is not None and logit < _DOUBTED_LOGIT and _is_made_out(found_m, true_m, visible > 0):
                self.library.report_missed(shot, person)

    def _correct_overviews(self, votes: np.ndarray) -> None:
        is_empty = (self.overviews["present"] == 0) & (self.overviews["weights"] > 0)
        wrong = np.where(is_empty, votes[:, :1], -np.inf)
        for (shot, up), logits, rows in zip(self.views, wrong, votes.reshape(*votes.shape[:2], -1)):
            if logits.max() > _GHOST_VOTE_LOGIT:
                overview = Overview.of(shot.camera, up)
                worst = [logits.argmax()]
                aim_m = overview.targets_m(overview.cells(shot.depth_m)[1][worst], rows[1:4, worst].T)[0]
                self.library.report_ghost(shot, aim_m, np.append(overview.roll @ rows[4:, worst], 0))


def _is_made_out(found_m: np.ndarray, true_m: np.ndarray, visible: np.ndarray) -> bool:
    """Whether the joints that show are in their places, whichever way the body faces.

    The trunk alone would not do: the crop is aimed at it, so a guess finds it.
    """
    errors_m = np.linalg.norm([found_m - true_m, found_m[MIRRORED] - true_m], axis=2)[:, visible]
    return visible.sum() >= _FEWEST_JOINTS and errors_m.mean(axis=1).min() < _MADE_OUT_M
