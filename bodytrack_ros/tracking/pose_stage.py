"""The pose stage: from clouds, and silhouette matches if there are any, to bodies."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from bodytrack_ros.body.inverse import pose_from_positions
from bodytrack_ros.body.skeleton import load_skeleton
from bodytrack_ros.color.outline import Outline
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.cues.cue import View
from bodytrack_ros.cues.keypoints import PointsCue
from bodytrack_ros.errors import InputError
from bodytrack_ros.estimators.catalogue import ESTIMATORS
from bodytrack_ros.network.keypoints import KeypointNetwork
from bodytrack_ros.sensing.frames import CONTOUR_POINT, Contour, Observation, joined
from bodytrack_ros.tracking.body import Body
from bodytrack_ros.tracking.eye import Eye
from bodytrack_ros.tracking.fitting import Fitter
from bodytrack_ros.tracking.moment import Moment
from bodytrack_ros.tracking.opinion import Opinion
from bodytrack_ros.tracking.person import Person, State
from bodytrack_ros.tracking.reporter import Reporter
from bodytrack_ros.tracking.roster import Roster
from bodytrack_ros.tracking.start_file import read_start
from bodytrack_ros.tracking.uncertainty import confidences

_START_SIGMA_M = 0.01
_LONGEST_START_WAIT_NS = 60 * 10**9


class PoseStage:
    """Finds, follows and reports everyone that the cameras see."""

    def __init__(self, parameters: Parameters) -> None:
        self._network, self._roster = KeypointNetwork(), Roster()
        self._set_up(parameters)
        self.reset()

    def _set_up(self, parameters: Parameters) -> None:
        """All that can fail comes first, so that a refused change leaves the stage as it was."""
        skeleton = load_skeleton(parameters.body)
        fitter, given = Fitter(skeleton, parameters), read_start(parameters.start) if parameters.start else []
        if any(not positions_m.keys() & skeleton.point_index for _, positions_m in given):
            raise InputError(f"start:={parameters.start} has no joint of body:={parameters.body}: give the shoulders")
        self.parameters, self._skeleton, self._fitter, self._given = parameters, skeleton, fitter, given
        self._outline = Outline(skeleton)
        self._eyes: dict[str, Eye] = {}

    def configure(self, parameters: Parameters) -> None:
        """Go on with other parameters. People keep their ids, unless `body` or `start` changes."""
        before = self.parameters
        self._set_up(parameters)
        if (before.body, before.start) != (parameters.body, parameters.start):
            self.reset()
        for person in self._roster.in_state(State.TRACKED, State.TENTATIVE)[parameters.max_people :]:
            self._roster.people.remove(person)
        for person in self._roster.people:
            person.estimator = ESTIMATORS[parameters.estimator](self._skeleton, parameters)
            person.reporter.smoothing = parameters.smoothing

    def reset(self) -> None:
        """Forget everyone. Ids are not used again."""
        self._roster.people.clear()
        self._eyes.clear()
        self._waiting = list(self._given)
        self._moment: Moment | None = None

    def fuse(self, observations: Sequence[Observation]) -> list[Body]:
        """Everyone tracked at this moment, with the first observation's stamp.

        The first body is the nearest, and stays first until another is clearly nearer.
        """
        eyes, moment = self._begin(observations)
        self._admit_given(moment)
        people = self._roster.in_state(State.TRACKED, State.TENTATIVE)
        for eye in eyes:
            eye.look_at(people, moment.elapsed_s)
            room = 0 if self._waiting else self.parameters.max_people - len(people)
            for opinion, sighting in eye.find(people, moment.elapsed_s, room):
                people.append(self._admit(opinion.positions_m, moment))
                eye.recognise(people[-1], sighting)
        seen = {eye: eye.views() for eye in eyes}
        bodies = {
            person: self._follow(person, {eye: views[person] for eye, views in seen.items() if person in views}, moment)
            for person in people
        }
        self._roster.tidy(moment.elapsed_s)
        return [body for person in self._roster.in_order(moment.elapsed_s) if (body := bodies[person])]

    def look_ahead(self, frame_id: str) -> None:
        """Spare that camera's next frame its routine looks. Call it once the bodies are on their way."""
        if self._moment and frame_id in self._eyes:
            self._eyes[frame_id].look_ahead(self._moment.elapsed_s)

    def contour(self, frame_id: str) -> Contour:
        """Everyone's outline as predicted for the next frame of the depth camera with this frame."""
        moment, eye = self._moment, self._eyes.get(frame_id)
        outlines: list[bytearray] = []
        if moment is None or eye is None:
            return Contour(0, frame_id, joined(outlines, CONTOUR_POINT))
        for person, trust in eye.trust.items() if "silhouette" in self.parameters.cue_names else ():
            if person.state is State.TRACKED:
                pose = person.predicted(moment.elapsed_s)
                pose = pose if moment.camera_motion is None else pose.transformed(moment.camera_motion)
                predicted = eye.local(self._skeleton.place(pose).points[0])
                outlines.append(self._outline.contour(person.id, predicted, eye.local(person.points), trust))
        return Contour(eye.cloud.stamp_ns, eye.cloud.frame_id, joined(outlines, CONTOUR_POINT))

    def _begin(self, observations: Sequence[Observation]) -> tuple[list[Eye], Moment]:
        """Hand each camera its observation, and move everyone on to this moment."""
        frame_ids = [each.cloud.frame_id for each in observations]
        output_ids = {each.mount.output_frame_id if each.mount else each.cloud.frame_id for each in observations}
        if len(output_ids) > 1 or len(set(frame_ids)) < len(frame_ids):
            raise InputError(f"the cameras {', '.join(frame_ids)} need frame ids of their own, and mounts in one frame")
        first, last = observations[0], self._moment
        output_from_first = first.mount.output_from_camera if first.mount else np.eye(4)
        fixed = None if first.fixed_from_camera is None else first.fixed_from_camera @ np.linalg.inv(output_from_first)
        if last and (first.cloud.stamp_ns < last.stamp_ns or last.frame_id not in output_ids):
            self.reset()

        for frame_id, observation in zip(frame_ids, observations):
            if frame_id not in self._eyes:
                self._eyes[frame_id] = Eye(self._skeleton, self.parameters, self._network)
            self._eyes[frame_id].observe(observation)
        eyes = [self._eyes[frame_id] for frame_id in frame_ids]
        moment = Moment(first.cloud.stamp_ns, output_ids.pop(), output_from_first[:3, :3] @ eyes[0].up, fixed)
        moment = self._moment = moment.after(self._moment) if self._moment else moment
        self._roster.advance(moment)
        return eyes, moment

    def _admit(self, positions_m: Mapping[str, np.ndarray], moment: Moment) -> Person:
        skeleton, parameters = self._skeleton, self.parameters
        pose = pose_from_positions(skeleton, positions_m, moment.up)
        estimator = ESTIMATORS[parameters.estimator](skeleton, parameters)
        self._roster.people.append(Person(skeleton, pose, estimator, Reporter(skeleton, parameters.smoothing)))
        return self._roster.people[-1]

    def _admit_given(self, moment: Moment) -> None:
        """A given pose waits for its own frame, unless its stamp is from another clock altogether."""
        if self._waiting and 10**6 < (self._waiting[0][0] or 0) - moment.stamp_ns < _LONGEST_START_WAIT_NS:
            return
        for _, positions_m in self._waiting[: self.parameters.max_people]:
            person, targets_m = self._admit(positions_m, moment), np.array(list(positions_m.values()))
            information = np.tile(np.eye(3) / _START_SIGMA_M**2, (len(targets_m), 1, 1))
            person.anchor = PointsCue(self._skeleton, list(positions_m), targets_m, information, 1.0)
            self._roster.confirm(person)
        self._waiting = []

    def _follow(self, person: Person, views: Mapping[Eye, View], moment: Moment) -> Body | None:
        """Fit a person, judge whether they are still there, and report them if so."""
        opinion = Opinion.surest(list(views.values()))
        estimate = self._fitter.fit(person, list(views.values()), opinion, moment.up) if views else None
        if estimate is None or not np.isfinite(estimate.pose.vectors.sum() + estimate.information.sum()):
            person.coast()
            self._roster.review(person, 0.0, 0.0)
            return None
        posed, sigma_m = person.accept(estimate)
        supports = [eye.check(person, view) for eye, view in views.items()]
        person.misfit_m += 0.3 * (min(each.misfit_m for each in supports) - person.misfit_m)
        self._roster.review(
            person, max(eye.presence(person) for eye in views), max(each.explained for each in supports)
        )
        if person.state is not State.TRACKED:
            return None
        seen = np.logical_or.reduce([each.seen for each in supports])
        person.reporter.update(posed, sigma_m, person.size.mean_m, moment.elapsed_s)
        return person.reporter.body(person.id, moment, confidences(self._skeleton, sigma_m, person.doubt_m, seen), seen)
