"""The three stages in one object: a frame in, bodies out."""

from __future__ import annotations

from time import perf_counter

from bodytrack_ros.parameters import Parameters
from bodytrack_ros.sensing.depth_stage import DepthStage
from bodytrack_ros.sensing.frames import Frame
from bodytrack_ros.sensing.silhouette_stage import SilhouetteStage
from bodytrack_ros.tracking.body import Body
from bodytrack_ros.tracking.pose_stage import PoseStage


class Tracker:
    """Takes the parameters of docs/parameters.md as keywords. One instance serves one thread."""

    def __init__(self, **parameters: object) -> None:
        self.parameters = Parameters.from_mapping(parameters)
        self.stage_ms = {"depth": 0.0, "silhouette": 0.0, "pose": 0.0}  # of the last frame
        self._depth, self._pose = DepthStage(self.parameters), PoseStage(self.parameters)
        self._silhouette = SilhouetteStage(self.parameters)

    def track(self, frame: Frame) -> list[Body]:
        """Everyone tracked in this frame, led by the nearest. Frames come in the order of their stamps."""
        started = perf_counter()
        cloud = self._depth.process(frame.depth)
        filtered = perf_counter()
        matches = frame.color and self._silhouette.match(frame.color, self._pose.contour())
        matched = perf_counter()
        bodies = self._pose.update(cloud, matches, frame.fixed_from_camera)
        seconds = (filtered - started, matched - filtered, perf_counter() - matched)
        self.stage_ms = {stage: 1e3 * taken for stage, taken in zip(self.stage_ms, seconds)}
        return bodies

    def reset(self) -> None:
        """Forget everyone."""
        self._pose.reset()
