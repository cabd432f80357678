"""One camera's part in the pose stage: it looks at people, finds new ones, and says what it sees of each."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bodytrack_ros.body.skeleton import Skeleton, moved
from bodytrack_ros.cues.cue import View
from bodytrack_ros.parameters import Parameters
from bodytrack_ros.sensing.appearance import Appearance
from bodytrack_ros.sensing.floor import upward
from bodytrack_ros.sensing.frames import MATCH_POINT, Observation
from bodytrack_ros.sensing.person_network import PersonNetwork, Sighting
from bodytrack_ros.tracking.belief import belief
from bodytrack_ros.tracking.claims import Claimant, Predicted
from bodytrack_ros.tracking.detection import Detector
from bodytrack_ros.tracking.opinion import Opinion
from bodytrack_ros.tracking.person import Person, State
from bodytrack_ros.tracking.support import Support, measure_support

_BELIEVABLE = 0.05  # presence, below which a sighting's joints and mask are not used
_SURE = 0.8  # presence, below which the network looks again in the next frame
_PAUSE_S = 0.19  # between looks at a person whom the fit explains; longer in a crowd
_MOST_STRAY = 0.02  # of the points around a person, before the network must say whose they are
_LEAST_AREA = 0.006  # of the squared height
_LEAST_POINTS = 10


class Eye:
    """People are given in the output frame, and seen in the camera's own."""

    def __init__(self, skeleton: Skeleton, parameters: Parameters, network: PersonNetwork) -> None:
        self._skeleton, self._parameters, self._network = skeleton, parameters, network
        self._detector, self._appearance = Detector(network), Appearance(skeleton, parameters)
        self._presence: dict[Person, float] = {}
        self._unwatched_s: dict[Person, float] = {}
        self._claimants: dict[Person, Claimant] = {}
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
        """Gather the points around each person, and run the network on those who need it.

        The network costs as much as all the rest, and adds little while a clear figure moves as predicted.
        """
        self._presence = {person: self._presence.get(person, 0.0) for person in people}
        self._unwatched_s = {person: self._unwatched_s.get(person, 0.0) + elapsed_s for person in people}
        self._claimants = {person: Claimant(self.cloud, self._predicted(person), None) for person in people}
        unguided = list(self._claimants.values())
        pause_s = _PAUSE_S * max(1, len(people) / 2)
        for person, claimant in zip(people, unguided):
            settled = person.state is State.TRACKED and not person.disputed and self._presence[person] > _SURE
            due = not settled or self._unwatched_s[person] > pause_s
            if due or (self._guided(person) and claimant.stray_share(unguided) > _MOST_STRAY):
                self.recognise(person, self._look(person, people))

    def find(self, people: Sequence[Person], elapsed_s: float, room: int) -> list[tuple[Opinion, Sighting]]:
        """Up to `room` people besides these."""
        known = [self._claimants[person].person for person in people]
        found = self._detector.find(self.cloud, self.up, elapsed_s, known, room)
        return [(Opinion.of(sighting, self.camera_from_output), sighting) for sighting in found]

    def recognise(self, person: Person, sighting: Sighting | None) -> None:
        """Note this frame's sighting of a person."""
        self._presence[person], self._unwatched_s[person] = belief(sighting, person.height_m), 0.0
        if self._guided(person) or person not in self._claimants:
            guide = sighting if self._guided(person) else None
            self._claimants[person] = Claimant(self.cloud, self._predicted(person), guide)

    def presence(self, person: Person) -> float:
        """The network's belief that the person is there."""
        return self._presence[person]

    def views(self) -> dict[Person, View]:
        """The view of each person of whom this camera sees enough to fit."""
        claimants = list(self._claimants.values())
        self._appearance.update(self._observation.color, [claimant.person.points for claimant in claimants])
        matches = self._observation.matches.points if self._observation.matches else np.empty(0, MATCH_POINT)
        views = {}
        for person, claimant in self._claimants.items():
            claim, points = claimant.claim(claimants), claimant.person.points
            if len(claim.points_m) >= _LEAST_POINTS and claim.area_m2 >= _LEAST_AREA * person.height_m**2:
                own, sighting = matches[matches["body"] == person.id], claimant.sighting
                views[person] = View(
                    self.cloud, points, claim, sighting, own, self._appearance, self.camera_from_output
                )
        return views

    def check(self, person: Person, view: View) -> Support:
        """How well this camera bears out the person's solved pose."""
        support = measure_support(self._skeleton, self.local(person.points), view.claim)
        self.trust[person] = support.trust
        return support

    def _predicted(self, person: Person) -> Predicted:
        headward = person.orientation[:, 2]
        headward = headward if self.camera_from_output is None else self.camera_from_output[:3, :3] @ headward
        return Predicted(self._skeleton, self.local(person.points), person.size.mean_m, headward, person.misfit_m)

    def _look(self, person: Person, people: Sequence[Person]) -> Sighting | None:
        """None if the network sees one of the others there, as when they pass in front."""
        centre_m = self.local(person.centre_m)
        if centre_m[2] < 0.1:
            return None
        sighting = self._network.look(self.cloud.depth_m, self.cloud.camera, centre_m, self.up)
        found_m = sighting.centre_m
        nearest = min(people, key=lambda other: float(np.square(self.local(other.centre_m) - found_m).sum()))
        return sighting if nearest is person else None

    def _guided(self, person: Person) -> bool:
        """Whether the network's joints and mask enter the fit."""
        wanted = "keypoints" in self._parameters.cue_names or person.state is State.TENTATIVE
        return wanted and self.presence(person) > _BELIEVABLE
