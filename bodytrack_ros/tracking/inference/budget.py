"""The one budget for a camera's inferences. One of them costs more than all the rest of a track's frame."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TypeVar

_SPACING_S = 0.045

Request = TypeVar("Request")


class Budget:
    """Spreads the inferences of tracks, searches and checks over the frames, so that no frame is slow.

    Each is due at some time. A frame runs one that is due. For each that has run, the next must be later by
    _SPACING_S if it were left to the next frame. So a slow camera runs several, and nothing waits for ever.
    """

    def __init__(self, elapsed_s: float) -> None:
        self._elapsed_s = elapsed_s
        self._spent = 0

    def allows(self, late_s: float) -> bool:
        """Whether an inference may run that has been due for so long. It is not yet due below zero."""
        return late_s >= 0 and late_s + self._elapsed_s > self._spent * _SPACING_S

    def spend(self) -> None:
        """Count an inference."""
        self._spent += 1

    def grant(self, late_s: Mapping[Request, float]) -> Iterator[Request]:
        """Those of the requests that are to run now, the latest first."""
        for request in sorted(late_s, key=late_s.__getitem__, reverse=True):
            if not self.allows(late_s[request]):
                return
            self.spend()
            yield request
