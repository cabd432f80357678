"""One camera's part in the pose stage: it looks at people, finds new ones, and says what it sees of each."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton, moved
from bodytrack_ros.color.foreground.appearance import Appearance
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.cues.cue import View
from bodytrack_ros.kernels.records import of_body
from bodytrack_ros.network.keypoints import KeypointNetwork, Keypoints
from bodytrack_ros.sensing.floor import upward
from bodytrack_ros.sensing.frames import MATCH_POINT, Observation
from bodytrack_ros.tracking.attention import Watch, due_next_frame, worth_a_look
from bodytrack_ros.tracking.belief import belief
from bodytrack_ros.tracking.claims import Claimant
from bodytrack_ros.tracking.detection import Detector
from bodytrack_ros.tracking.early_sighting import EarlySighting
from bodytrack_ros.tracking.opinion import Opinion
from bodytrack_ros.tracking.person import Person, State
from bodytrack_ros.tracking.predicted import Predicted
from bodytrack_ros.tracking.support import Support, measure_support

_BELIEVABLE = 0.05  # presence, below which a sighting's joints and mask are not used
_LEAST_AREA = 0.006  # of the squared height
_LEAST_POINTS = 10


class Eye:
    """People are given in the output frame, and seen in the camera's own."""

    def __init__(self, skeleton: Skeleton, parameters: Parameters, network: KeypointNetwork) -> None:
        self._skeleton, self._parameters, self._network = skeleton, parameters, network
        self._detector, self._appearance = Detector(network), Appearance(skeleton, parameters)
        self._watches: dict[Person, Watch] = {}
        self._claimants: dict[Person, Claimant] = {}
        self._early: dict[Person, EarlySighting] = {}
        self.trust: dict[Person, np.ndarray] = {}  # how well this camera's depth confirmed each capsule

    def observe(self, observation: Observation) -> None:
        """Begin a frame."""
        self._observation, self.cloud, self.up = observation, observation.cloud, upward(observation.cloud)
        self.camera_from_output = np.linalg.inv(observation.mount.output_from_camera) if observation.mount else None
        self._claimants, self.trust = {}, {}

    def local(self, points: np.ndarray) -> np.ndarray:
        """Points of the output frame in this camera's."""
        return points if self.camera_from_output is None else moved(points, self.camera_from_output)

    def look_at(self, people: Sequence[Person], elapsed_s: float) -> None:
        """Gather the points around each person, and run the network on those who need it."""
        self._watches = {person: self._watch(person) for person in people}
        for person, watch in self._watches.items():
            watch.unwatched_s += elapsed_s
            self._claimants[person] = Claimant(self.cloud, self._predicted(person), None, watch.foreign_m)
        for person in worth_a_look(self._watches, self._stray_share):
            self.recognise(person, self._look(person, people))

    def look_ahead(self, elapsed_s: float) -> None:
        """After the fit: take the next frame's routine looks in this one."""
        for person in due_next_frame(self._watches, elapsed_s):
            self.recognise(person, sighting := self._look(person, list(self._watches)))
            self._watches[person].unwatched_s = -elapsed_s
            if sighting and self._guided(person):
                self._early[person] = EarlySighting(sighting, self.cloud.stamp_ns, self.local(person.points))

    def find(self, people: Sequence[Person], elapsed_s: float, room: int) -> list[tuple[Opinion, Keypoints]]:
        """Up to `room` people besides these."""
        known = [self._claimants[person].person for person in people]
        found = self._detector.find(self.cloud, self.up, elapsed_s, known, room)
        return [(Opinion.of(sighting, self.camera_from_output), sighting) for sighting in found]

    def recognise(self, person: Person, sighting: Keypoints | None) -> None:
        """Note this frame's sighting of a person."""
        watch = self._watches[person] = self._watch(person)
        self._early.pop(person, None)
        watch.presence, watch.unwatched_s = belief(sighting, person.height_m), 0.0
        if self._guided(person) or person not in self._claimants:
            guide = sighting if self._guided(person) else None
            self._claimants[person] = Claimant(self.cloud, self._predicted(person), guide, watch.foreign_m)
            watch.masked_share = self._claimants[person].masked_share()

    def presence(self, person: Person) -> float:
        """The network's belief that the person is there."""
        return self._watches[person].presence

    def views(self) -> dict[Person, View]:
        """The view of each person of whom this camera sees enough to fit."""
        claimants = list(self._claimants.values())
        self._appearance.update(self._observation.color, [claimant.person.points for claimant in claimants])
        matches = self._observation.matches.points if self._observation.matches else np.empty(0, MATCH_POINT)
        early, self._early = self._early, {}
        views = {}
        for person, claimant in self._claimants.items():
            claim, points = claimant.claim(claimants), claimant.person.points
            if len(claim.points_m) >= _LEAST_POINTS and claim.area_m2 >= _LEAST_AREA * person.height_m**2:
                own, sighting = of_body(matches, person.id), claimant.sighting
                if person in early:
                    sighting = early[person].carried_to(self.cloud.stamp_ns, points, self._skeleton)
                views[person] = View(
                    self.cloud, points, claim, sighting, own, self._appearance, self.camera_from_output
                )
        return views

    def check(self, person: Person, view: View) -> Support:
        """How well this camera bears out the person's solved pose."""
        support = measure_support(self._skeleton, self.local(person.points), view.cluster)
        self.trust[person] = support.trust
        return support

    def _watch(self, person: Person) -> Watch:
        known = self._watches.get(person)
        fits = known and known.foreign_m.shape == self.cloud.depth_m.shape
        return known if known and fits else Watch(np.zeros_like(self.cloud.depth_m))

    def _stray_share(self, person: Person) -> float:
        return self._claimants[person].stray_share([*self._claimants.values()]) if self._guided(person) else 0.0

    def _predicted(self, person: Person) -> Predicted:
        headward = person.orientation[:, 2]
        headward = headward if self.camera_from_output is None else self.camera_from_output[:3, :3] @ headward
        return Predicted(self._skeleton, self.local(person.points), person.size.mean_m, headward, person.misfit_m)

    def _look(self, person: Person, people: Sequence[Person]) -> Keypoints | None:
        """None if the network sees one of the others there, as when they pass in front."""
        centre_m = self.local(person.centre_m)
        if centre_m[2] < 0.1:
            return None
        sighting = self._network.infer(self.cloud.depth_m, self.cloud.camera, centre_m, self.up)
        found_m = sighting.centre_m
        nearest = min(people, key=lambda other: math.dist(self.local(other.centre_m), found_m))
        return sighting if nearest is person else None

    def _guided(self, person: Person) -> bool:
        """Whether the network's joints and mask enter the fit."""
        wanted = "keypoints" in self._parameters.cue_names or person.state is State.TENTATIVE
        return wanted and self.presence(person) > _BELIEVABLE
