"""When and where each frame takes place."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from bodytrack_ros.errors import InputError
from bodytrack_ros.tracking.observation import Observation

FRAME_S = 1 / 30  # the time that a description's paces refer to


@dataclass(frozen=True)
class TimeStep:
    """Vectors and transforms are in the output frame, `frame_id`."""

    stamp_ns: int
    frame_id: str
    cameras: list[str]  # the frame ids of those that deliver
    up: np.ndarray
    fixed_from_output: np.ndarray | None
    is_first: bool = True  # nothing that came before has a bearing on it
    elapsed_s: float = FRAME_S  # since the last step
    camera_motion: np.ndarray | None = None  # maps the last step's output frame to this one's


class Clock:
    """Turns stamps and camera poses into steps."""

    def __init__(self) -> None:
        self.last: TimeStep | None = None

    def advance(self, observations: Sequence[Observation]) -> TimeStep:
        """The step to the first observation's stamp. A repeated stamp takes as long as the last step."""
        last, step = self.last, _first_step(observations)
        if last and step.stamp_ns >= last.stamp_ns and step.frame_id == last.frame_id:
            elapsed_ns, motion = step.stamp_ns - last.stamp_ns, None
            if step.fixed_from_output is not None and last.fixed_from_output is not None:
                motion = np.linalg.solve(step.fixed_from_output, last.fixed_from_output)
            elapsed_s = max(elapsed_ns / 1e9, 1e-3) if elapsed_ns else last.elapsed_s
            step = replace(step, is_first=False, elapsed_s=elapsed_s, camera_motion=motion)
        self.last = step
        return step


def _first_step(observations: Sequence[Observation]) -> TimeStep:
    cameras, first = [each.cloud.frame_id for each in observations], observations[0]
    output_ids = {each.mount.output_frame_id if each.mount else each.cloud.frame_id for each in observations}
    if len(output_ids) > 1 or len(set(cameras)) < len(cameras):
        raise InputError(f"the cameras {', '.join(cameras)} need frame ids of their own, and mounts in one frame")
    output_from_first = first.mount.output_from_camera if first.mount else np.eye(4)
    fixed = None if first.fixed_from_camera is None else first.fixed_from_camera @ np.linalg.inv(output_from_first)
    return TimeStep(first.cloud.stamp_ns, output_ids.pop(), cameras, output_from_first[:3, :3] @ first.up, fixed)
