"""One camera's part in a frame. Tracks are given in the output frame, and seen in the camera's own."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton, moved
from bodytrack_ros.color.foreground.appearance import Appearance
from bodytrack_ros.color.outline import Outline
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.cues.cue import View
from bodytrack_ros.kernels import of_body
from bodytrack_ros.network.keypoints import Keypoints
from bodytrack_ros.sensing.frames import CONTOUR_POINT, Contour, joined
from bodytrack_ros.sensing.sight import Sight
from bodytrack_ros.tracking.association.gate import Gate
from bodytrack_ros.tracking.association.track_view import TrackView
from bodytrack_ros.tracking.clock import TimeStep
from bodytrack_ros.tracking.inference.aim import Aim
from bodytrack_ros.tracking.inference.budget import Budget
from bodytrack_ros.tracking.inference.detection import Detector, FreeSlots
from bodytrack_ros.tracking.inference.networks import Networks
from bodytrack_ros.tracking.inference.schedule import InferenceSchedule, due_next_frame, lateness_s
from bodytrack_ros.tracking.observation import Observation
from bodytrack_ros.tracking.prediction import Prediction
from bodytrack_ros.tracking.track import Track

_LEAST_AREA = 0.006  # of the squared height
_LEAST_POINTS = 10
_NEAREST_M = 0.1  # A body that is nowhere further ahead is behind the camera.
_SEARCH_FRAMES = 7  # in which someone is found and confirmed
_HEAD_PERIOD_S = 0.19
_STILL = 1e-4  # metres or radians a frame


class CameraState:
    """What one camera knows of the room and the tracks. Without `networks`, it finds no one and doubts no one.

    A frame calls `advance`, `detect`, `add` for each find, `associate`, and after the fits `take_fits`.
    """

    _observation: Observation  # the present frame's
    _budget: Budget

    def __init__(self, skeleton: Skeleton, parameters: Parameters, networks: Networks | None) -> None:
        self._skeleton = skeleton
        self._networks = networks
        self._uses_keypoints = "keypoints" in parameters.cue_names
        self._detector = Detector(networks) if networks else None
        self._appearance = Appearance(skeleton, parameters)
        self._outline = Outline(skeleton)
        self._views: dict[Track, TrackView] = {}
        self._gates: dict[Track, Gate] = {}  # the present frame's
        self._output_from_last: np.ndarray | None = None  # this camera's mount in its last frame
        self._seeing_frames = 0  # in a row
        self.sight = Sight.SEARCHING
        self.heard_ns = 0  # the stamp of the last step that it took part in

    def configure(self, parameters: Parameters) -> None:
        """Go on with other cues."""
        self._uses_keypoints = "keypoints" in parameters.cue_names
        self._appearance.configure(parameters)
        for view in self._views.values():
            view.use_keypoints(self._uses_keypoints)

    @property
    def left_out_m(self) -> list[np.ndarray]:
        """Where this camera sees people for whom there is no slot, in the output frame."""
        places_m = self._detector.left_out_m if self._detector else ()
        return [moved(place_m, self._observation.output_from_camera) for place_m in places_m]

    def advance(self, observation: Observation, tracks: Sequence[Track], step: TimeStep) -> None:
        """Find the points around each track, with the network's keypoints and mask where these are due."""
        self._observation = observation
        self._budget = Budget(step.elapsed_s)
        self.heard_ns = step.stamp_ns
        cloud = observation.cloud
        motion = self._own_motion(step)
        self._views = {track: self._view_of(track) for track in tracks}
        predictions = {track: Prediction.of(track, observation) for track in tracks}
        self._gates = {
            track: view.advance(cloud, predictions[track], elapsed_s=step.elapsed_s, motion=motion)
            for track, view in self._views.items()
        }
        if self._networks is None:
            return
        late_s = lateness_s(self._schedules(), lambda track: self._views[track].needs_mask(track, self._gates))
        for track in self._budget.grant(late_s):
            keypoints = self._infer(track, predictions)
            if gate := self._views[track].take_inference(track, cloud, predictions[track], keypoints):
                self._gates[track] = gate

    def detect(self, step: TimeStep, slots: FreeSlots) -> list[Keypoints]:
        """People who have no track, and for whom there is a slot."""
        found = []
        if self._detector:
            known = [gate.prediction for gate in self._gates.values()]
            found = self._detector.find(self._observation, step.elapsed_s, known, slots=slots, budget=self._budget)
        self._judge_sight(step)
        return found

    def add(self, track: Track, keypoints: Keypoints) -> None:
        """Take a track that was started from these keypoints."""
        cloud = self._observation.cloud
        prediction = Prediction.of(track, self._observation)
        view = self._views[track] = self._view_of(track)
        gate = view.take_inference(track, cloud, prediction, keypoints)
        self._gates[track] = gate or view.advance(cloud, prediction, elapsed_s=0.0)

    def sure_people(self) -> list[Prediction]:
        """Those of whom there is no doubt, as this camera expects them."""
        return [gate.prediction for track, gate in self._gates.items() if track.status.is_sure]

    def associate(self) -> dict[Track, View]:
        """Divide the points among the tracks. Gives a view of each that gets enough to fit."""
        observation = self._observation
        cloud = observation.cloud
        everyone = list(self._gates.values())
        self._appearance.update(observation.color, [gate.prediction.points for gate in everyone])
        views = {}
        for track, gate in self._gates.items():
            kept = self._views[track]
            cluster = gate.cluster(everyone, kept.parts)
            keypoints = kept.take_keypoints(gate, cloud.stamp_ns)
            kept.darkness.take_pose(self._skeleton, gate.prediction.points, cloud)
            if len(cluster.points_m) < _LEAST_POINTS or cluster.area_m2 < _LEAST_AREA * gate.prediction.height_m**2:
                continue
            views[track] = View(
                cloud=cloud,
                predicted=gate.prediction.points,
                cluster=cluster,
                keypoints=keypoints,
                matches=of_body(observation.matches.points, track.key) if observation.matches else bytearray(),
                appearance=self._appearance,
                camera_from_output=observation.camera_from_output,
                output_from_camera=observation.output_from_camera,
                score=kept.schedule.score,
                blank=kept.darkness.blank,
                floor=observation.floor,
                head=kept.head,
                scale=gate.prediction.scale,
            )
        return views

    def take_fits(self) -> None:
        """Choose when each track's next inference is due."""
        for track, view in self._views.items():
            view.schedule.take_fit(track.fit, self._observation.cloud.frame_id)

    def contour(self, tracks: Sequence[Track], step: TimeStep) -> Contour:
        """The outlines of those of the tracks that this camera saw, as predicted for a step like this one."""
        cloud = self._observation.cloud
        camera_from_output = self._observation.camera_from_output
        outlines = []
        for track in tracks:
            coverage = track.coverage.get(cloud.frame_id)
            if coverage is None or track not in self._views:
                continue
            ahead = moved(track.motion.extrapolated(step.elapsed_s, track.size.mean_m).points[0], step.camera_motion)
            blank = self._views[track].darkness.blank
            outline = self._outline.contour(
                track.key,
                predicted=moved(ahead, camera_from_output),
                last=moved(track.motion.points, camera_from_output),
                trust=coverage if blank is None else np.maximum(coverage, blank),
                half=track.frames % 2 if blank is None else None,
            )
            outlines.append(outline)
        return Contour(cloud.stamp_ns, cloud.frame_id, joined(outlines, CONTOUR_POINT))

    def prefetch(self, step: TimeStep) -> None:
        """Run the next frame's routine inferences on this one."""
        if self._networks is None:
            return
        if self._uses_keypoints:
            self._infer_heads(self._networks)
        due = due_next_frame(self._schedules(), step.elapsed_s) if self._budget.allows(late_s=0.0) else []
        for track in (each for each in due if not self._views[each].is_cluttered):
            fitted = {each: Prediction.of(each, self._observation) for each in self._views}
            keypoints = self._infer(track, fitted)
            self._views[track].prefetch(
                track, self._observation.cloud, fitted[track], keypoints=keypoints, by_s=step.elapsed_s
            )

    def _judge_sight(self, step: TimeStep) -> None:
        """A camera that could not see must search again before it vouches for its view."""
        sight = self._observation.cloud.sight
        self._seeing_frames += 1
        if sight is not Sight.SEEING or step.is_after_a_gap:
            self._seeing_frames = 0
        if self._detector and self._seeing_frames == 1 and self.sight is not Sight.SEARCHING:
            self._detector.restart()
        is_searched = self._seeing_frames >= _SEARCH_FRAMES and (not self._detector or self._detector.has_searched)
        self.sight = Sight.SEARCHING if sight is Sight.SEEING and not is_searched else sight

    def _infer_heads(self, networks: Networks) -> None:
        for track, view in self._views.items():
            if track.status.id and track.fit and view.since_head_s > _HEAD_PERIOD_S:
                fitted = Prediction.of(track, self._observation)
                view.take_head(networks.infer_head(self._observation, fitted, track.fit))

    def _schedules(self) -> dict[Track, InferenceSchedule]:
        return {track: view.schedule for track, view in self._views.items()}

    def _view_of(self, track: Track) -> TrackView:
        """The one that is kept, unless the image's size has changed."""
        shape = self._observation.cloud.depth_m.shape
        view = self._views.get(track)
        return view if view and view.shape == shape else TrackView(self._skeleton, shape, self._uses_keypoints)

    def _own_motion(self, step: TimeStep) -> np.ndarray | None:
        """The transform from this camera's last frame to its present one. None unless it is known to have moved."""
        motion = step.camera_motion
        camera_from_output = self._observation.camera_from_output
        output_from_last = self._output_from_last
        self._output_from_last = self._observation.output_from_camera
        if camera_from_output is not None and output_from_last is not None:
            motion = camera_from_output @ (output_from_last if motion is None else motion @ output_from_last)
        return motion if motion is not None and np.abs(motion - np.eye(4)).max() > _STILL else None

    def _infer(self, track: Track, everyone: Mapping[Track, Prediction]) -> Keypoints | None:
        """The track's keypoints. None if the network sees one of the others there, as when they pass in front."""
        if self._networks is None or everyone[track].points[:, 2].max() < _NEAREST_M:
            return None
        aim = Aim.at_track(everyone[track], self._observation, is_person=track.status.is_sure)
        keypoints = self._views[track].crops.infer(self._networks, self._observation, aim, track.turn_votes)
        found_m = keypoints.centre_m
        nearest = min(everyone, key=lambda other: math.dist(everyone[other].centre_m, found_m))
        return keypoints if nearest is track else None
