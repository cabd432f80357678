"""When and where an update takes place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

FRAME_S = 1 / 30  # the time that a description's paces refer to


@dataclass(frozen=True)
class Moment:
    """Vectors and transforms are in the output frame, `frame_id`."""

    stamp_ns: int
    frame_id: str
    up: np.ndarray
    fixed_from_output: np.ndarray | None
    elapsed_s: float = FRAME_S  # since the last moment
    camera_motion: np.ndarray | None = None  # maps the last moment's output frame to this one's

    def after(self, last: Moment) -> Moment:
        """This moment with its time step and the camera's motion. A repeated stamp keeps the last step."""
        elapsed_s = (
            max((self.stamp_ns - last.stamp_ns) / 1e9, 1e-3) if self.stamp_ns > last.stamp_ns else last.elapsed_s
        )
        motion = None
        if self.fixed_from_output is not None and last.fixed_from_output is not None:
            motion = np.linalg.solve(self.fixed_from_output, last.fixed_from_output)
        return Moment(self.stamp_ns, self.frame_id, self.up, self.fixed_from_output, elapsed_s, motion)
