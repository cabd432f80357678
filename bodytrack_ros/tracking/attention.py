"""When the network looks at a known person. A look costs more than all the rest of their frame."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np

from bodytrack_ros.tracking.person import Person, State

_SURE = 0.8  # presence, below which the network looks again in the next frame
_PAUSE_S = 0.19  # between looks at a person whom the fit explains; longer in a crowd
_MOST_STRAY = 0.02  # of the points around a person, before the network must say whose they are
_LOOKS = 2  # for each frame, at people who are surely there
_LONGEST_FORESIGHT_S = 0.045  # between frames
_MOST_MASKED = 0.05  # share of the points. With more, the fit needs a mask of its own frame.


@dataclass
class Watch:
    """What one camera remembers of one person."""

    foreign_m: np.ndarray  # see Claimant
    presence: float = 0.0  # at the last look
    masked_share: float = 0.0  # at the last look
    unwatched_s: float = 0.0


def worth_a_look(watches: Mapping[Person, Watch], stray_share: Callable[[Person], float]) -> list[Person]:
    """All who may not be there, and of the others whom the fit may have wrong, those who have waited longest."""
    sure, pause_s = _sure(watches), _PAUSE_S * max(1, len(watches) / _LOOKS)
    due = (
        person
        for person in sorted(sure, key=lambda person: -watches[person].unwatched_s)
        if person.disputed or watches[person].unwatched_s > pause_s or stray_share(person) > _MOST_STRAY
    )
    return [*(person for person in watches if person not in sure), *islice(due, _LOOKS)]


def due_next_frame(watches: Mapping[Person, Watch], elapsed_s: float) -> list[Person]:
    """Those whose pause will be over in the next frame, and for whom a look at this one will do.

    In a crowd it will not: after the longer pause the fit has drifted, and keypoints without a mask start disputes.
    """
    if elapsed_s > _LONGEST_FORESIGHT_S or len(watches) > _LOOKS:
        return []
    due = [person for person in _sure(watches) if watches[person].unwatched_s + elapsed_s > _PAUSE_S]
    return [person for person in due if not person.disputed and watches[person].masked_share < _MOST_MASKED]


def _sure(watches: Mapping[Person, Watch]) -> list[Person]:
    return [person for person, watch in watches.items() if person.state is State.TRACKED and watch.presence > _SURE]
