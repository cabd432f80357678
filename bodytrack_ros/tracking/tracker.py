"""The three stages in one object: a frame in, bodies out."""

from __future__ import annotations

from collections import defaultdict
from time import perf_counter

from bodytrack_ros.color.silhouette_stage import SilhouetteStage
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.sensing.depth_stage import DepthStage
from bodytrack_ros.sensing.frames import Frame, Matches
from bodytrack_ros.tracking.body import Body
from bodytrack_ros.tracking.observation import Observation
from bodytrack_ros.tracking.pose_stage import PoseStage


class Tracker:
    """Takes the parameters of docs/parameters.md as keywords. One instance serves one thread."""

    def __init__(self, **parameters: object) -> None:
        self.parameters = Parameters.from_mapping(parameters)
        self.stage_ms = {"depth": 0.0, "silhouette": 0.0, "pose": 0.0}  # of the last frame
        self._depth, self._pose = DepthStage(self.parameters), PoseStage(self.parameters)
        self._silhouettes: dict[str, SilhouetteStage] = defaultdict(lambda: SilhouetteStage(self.parameters))

    def track(self, frame: Frame, *others: Frame) -> list[Body]:
        """Everyone tracked at this moment, led by the nearest. `others` are further cameras' frames, with mounts."""
        frames = (frame, *others)
        started = perf_counter()
        clouds = [self._depth.process(each.depth) for each in frames]
        filtered = perf_counter()
        matches = [self._match(each) for each in frames]
        matched = perf_counter()
        observations = [
            Observation(c, m, f.color, f.fixed_from_camera, f.mount) for c, m, f in zip(clouds, matches, frames)
        ]
        bodies = self._pose.update(observations)
        for observation in observations:
            self._pose.prefetch(observation)
        seconds = (filtered - started, matched - filtered, perf_counter() - matched)
        self.stage_ms = {stage: 1e3 * taken for stage, taken in zip(self.stage_ms, seconds)}
        return bodies

    def _match(self, frame: Frame) -> Matches | None:
        camera = frame.depth.frame_id
        return self._silhouettes[camera].match(frame.color, self._pose.contour(camera)) if frame.color else None

    def reset(self) -> None:
        """Forget everyone."""
        self._pose.reset()
