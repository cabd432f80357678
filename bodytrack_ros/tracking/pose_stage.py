"""The pose stage: from a cloud, and silhouette matches if there are any, to bodies."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.inverse import pose_from_positions
from bodytrack_ros.body.outline import Outline
from bodytrack_ros.body.skeleton import load_skeleton
from bodytrack_ros.cues.cue import View
from bodytrack_ros.cues.keypoints import PointsCue
from bodytrack_ros.estimators import ESTIMATORS
from bodytrack_ros.io.joint_csv import read_start
from bodytrack_ros.parameters import Parameters
from bodytrack_ros.sensing.floor import upward
from bodytrack_ros.sensing.frames import CONTOUR_POINT, MATCH_POINT, Cloud, Contour, Matches
from bodytrack_ros.sensing.person_network import PersonNetwork, Sighting
from bodytrack_ros.tracking.body import Body
from bodytrack_ros.tracking.claims import divide
from bodytrack_ros.tracking.detection import Detector
from bodytrack_ros.tracking.fitting import Fitter, named_keypoints
from bodytrack_ros.tracking.person import FRAME_S, Person, State
from bodytrack_ros.tracking.reporter import Reporter
from bodytrack_ros.tracking.roster import Roster
from bodytrack_ros.tracking.support import measure_support
from bodytrack_ros.tracking.uncertainty import confidences, point_sigmas_m

_BELIEVABLE = 0.25  # presence, below which a sighting's joints and mask are not used
_LEAST_AREA = 0.006  # of the squared height
_LEAST_POINTS = 10
_START_SIGMA_M = 0.01
_LONGEST_START_WAIT_NS = 60 * 10**9
_LONGEST_GAP_S = 1.0  # between frames, over which a pose is still worth following


class PoseStage:
    """Finds, follows and reports everyone in one camera's view."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters = parameters
        self._skeleton = load_skeleton()
        self._network, self._outline = PersonNetwork(), Outline(self._skeleton)
        self._fitter, self._roster = Fitter(self._skeleton, parameters), Roster()
        self._given = read_start(parameters.start) if parameters.start else []
        self.reset()

    def reset(self) -> None:
        """Forget everyone. Ids are not used again."""
        self._roster.people.clear()
        self._detector, self._waiting = Detector(self._network), list(self._given)
        self._cloud: Cloud | None = None
        self._fixed_from_camera: np.ndarray | None = None
        self._camera_motion: np.ndarray | None = None
        self._elapsed_s = FRAME_S

    def update(self, cloud: Cloud, matches: Matches | None = None, fixed_from_camera: np.ndarray | None = None) -> list[Body]:
        """Everyone tracked in this frame. The first is the nearest, and stays first until another is clearly nearer."""
        self._advance(cloud, fixed_from_camera)
        up = upward(cloud)
        self._admit_given(cloud.stamp_ns, up)

        people = self._roster.in_state(State.TRACKED, State.TENTATIVE)
        sightings = [self._look_at(person, people, cloud, up) for person in people]
        room = 0 if self._waiting else self.parameters.max_people - len(people)
        for sighting in self._detector.find(cloud, up, self._elapsed_s, [each.centre_m for each in people], room):
            people.append(self._admit(named_keypoints(sighting), up))
            sightings.append(sighting)

        guides = [self._guide(*pair) for pair in zip(people, sightings)]
        matched = np.empty(0, MATCH_POINT) if matches is None else matches.points
        bodies = {}
        for person, sighting, guide, claim in zip(people, sightings, guides, divide(cloud, people, guides)):
            view = View(cloud, claim, guide, matched[matched["body"] == person.id])
            bodies[person] = self._follow(person, view, sighting.presence if sighting else 0.0, up)
        self._roster.tidy(self._elapsed_s)
        return [body for person in self._roster.in_order(self._elapsed_s) if (body := bodies[person])]

    def contour(self) -> Contour:
        """Everyone's outline as predicted for the next frame."""
        outlines = [np.empty(0, CONTOUR_POINT)]
        for person in self._roster.in_state(State.TRACKED) if "silhouette" in self.parameters.cue_names else []:
            pose = person.predicted(self._elapsed_s)
            pose = pose if self._camera_motion is None else pose.transformed(self._camera_motion)
            predicted = self._skeleton.place(pose).points[0]
            outlines.append(self._outline.contour(person.id, predicted, person.points, person.trust))
        stamp_ns, frame_id = (self._cloud.stamp_ns, self._cloud.frame_id) if self._cloud else (0, "")
        return Contour(stamp_ns, frame_id, np.concatenate(outlines))

    def _advance(self, cloud: Cloud, fixed_from_camera: np.ndarray | None) -> None:
        if self._cloud and (cloud.stamp_ns < self._cloud.stamp_ns or cloud.frame_id != self._cloud.frame_id):
            self.reset()
        if self._cloud and cloud.stamp_ns > self._cloud.stamp_ns:  # a repeated stamp keeps the last step
            self._elapsed_s = max((cloud.stamp_ns - self._cloud.stamp_ns) / 1e9, 1e-3)
        self._camera_motion = None
        if fixed_from_camera is not None and self._fixed_from_camera is not None:
            self._camera_motion = np.linalg.solve(fixed_from_camera, self._fixed_from_camera)
        self._cloud, self._fixed_from_camera = cloud, fixed_from_camera
        for person in self._roster.people:
            person.advance(self._elapsed_s, self._camera_motion)
            if self._elapsed_s > _LONGEST_GAP_S:
                person.state = State.LOST

    def _admit(self, positions_m: dict[str, np.ndarray], up: np.ndarray) -> Person:
        pose = pose_from_positions(self._skeleton, positions_m, up)
        estimator, reporter = ESTIMATORS[self.parameters.estimator](), Reporter(self._skeleton, self.parameters.smoothing)
        self._roster.people.append(Person(self._skeleton, pose, estimator, reporter))
        return self._roster.people[-1]

    def _admit_given(self, stamp_ns: int, up: np.ndarray) -> None:
        """A given pose waits for its own frame, unless its stamp is from another clock altogether."""
        if self._waiting and 10**6 < (self._waiting[0][0] or 0) - stamp_ns < _LONGEST_START_WAIT_NS:
            return
        for _, positions_m in self._waiting[: self.parameters.max_people]:
            person, targets_m = self._admit(positions_m, up), np.array(list(positions_m.values()))
            information = np.tile(np.eye(3) / _START_SIGMA_M**2, (len(targets_m), 1, 1))
            person.anchor = PointsCue(self._skeleton, list(positions_m), targets_m, information, 1.0)
            self._roster.confirm(person)
        self._waiting = []

    def _look_at(self, person: Person, people: list[Person], cloud: Cloud, up: np.ndarray) -> Sighting | None:
        """None if the network sees one of the others there, as when they pass in front."""
        if person.centre_m[2] < 0.1:
            return None
        sighting = self._network.look(cloud.depth_m, cloud.camera, person.centre_m, up)
        nearest = min(people, key=lambda other: float(np.linalg.norm(other.centre_m - sighting.centre_m)))
        return sighting if nearest is person else None

    def _guide(self, person: Person, sighting: Sighting | None) -> Sighting | None:
        """The sighting, if it is to enter the fit."""
        wanted = "keypoints" in self.parameters.cue_names or person.state is State.TENTATIVE
        return sighting if wanted and sighting and sighting.presence > _BELIEVABLE else None

    def _follow(self, person: Person, view: View, presence: float, up: np.ndarray) -> Body | None:
        if len(view.claim.points_m) < _LEAST_POINTS or view.claim.area_m2 < _LEAST_AREA * person.height_m**2:
            person.coast()
            self._roster.review(person, presence, None)
            return None
        covariance = person.accept(self._fitter.fit(person, view, up))
        support = measure_support(self._skeleton, person.points, view.claim)
        person.trust = support.trust
        self._roster.review(person, presence, support.explained)
        if person.state is not State.TRACKED:
            return None
        posed = self._skeleton.place(person.pose, with_jacobian=True)
        sigma_m = point_sigmas_m(posed, covariance)
        person.reporter.update(posed, sigma_m, person.size.mean_m, person.elapsed_s)
        confidence = confidences(self._skeleton, posed, sigma_m, support.seen, view.sighting)
        return person.reporter.body(person.id, view.cloud, confidence, support.seen)
