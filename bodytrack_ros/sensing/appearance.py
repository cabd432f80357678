"""What one camera's colour images show, for the cues that read colour themselves."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.parameters import Parameters
from bodytrack_ros.sensing.frames import ColorImage


class Appearance:
    """One for each camera."""

    def __init__(self, skeleton: Skeleton, parameters: Parameters) -> None:
        self.color: ColorImage | None = None

    def update(self, color: ColorImage | None, people: Sequence[np.ndarray]) -> None:
        """Take a frame's colour, and the points of everyone's predicted pose in the depth camera's frame."""
        self.color = color
