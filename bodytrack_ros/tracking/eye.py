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
from bodytrack_ros.tracking.claims import Claimant, divide
from bodytrack_ros.tracking.detection import Detector
from bodytrack_ros.tracking.opinion import Opinion
from bodytrack_ros.tracking.person import Person, State
from bodytrack_ros.tracking.support import Support, measure_support

_BELIEVABLE = 0.25  # presence, below which a sighting's joints and mask are not used
_LEAST_AREA = 0.006  # of the squared height
_LEAST_POINTS = 10


class Eye:
    """People are given in the output frame, and seen in the camera's own."""

    def __init__(self, skeleton: Skeleton, parameters: Parameters, network: PersonNetwork) -> None:
        self._skeleton, self._parameters, self._network = skeleton, parameters, network
        self._detector, self._appearance = Detector(network), Appearance(skeleton, parameters)
        self._sightings: dict[Person, Sighting] = {}
        self.trust: dict[Person, np.ndarray] = {}  # how well this camera's depth confirmed each capsule

    def observe(self, observation: Observation) -> None:
        """Begin a frame."""
        self._observation, self.cloud, self.up = observation, observation.cloud, upward(observation.cloud)
        self.camera_from_output = observation.mount and np.linalg.inv(observation.mount.output_from_camera)
        self._sightings, self.trust = {}, {}

    def local(self, points: np.ndarray) -> np.ndarray:
        """Points of the output frame in this camera's."""
        return points if self.camera_from_output is None else moved(points, self.camera_from_output)

    def look_at(self, people: Sequence[Person]) -> None:
        """Run the network on each. A sighting of one of the others, as when they pass in front, is dropped."""
        centres_m = np.array([self.local(person.centre_m) for person in people])
        for index, (person, centre_m) in enumerate(zip(people, centres_m)):
            if centre_m[2] > 0.1:
                sighting = self._network.look(self.cloud.depth_m, self.cloud.camera, centre_m, self.up)
                if np.linalg.norm(centres_m - sighting.centre_m, axis=1).argmin() == index:
                    self._sightings[person] = sighting

    def find(self, people: Sequence[Person], elapsed_s: float, room: int) -> list[tuple[Opinion, Sighting]]:
        """Up to `room` people besides these."""
        known_m = [self.local(person.centre_m) for person in people]
        found = self._detector.find(self.cloud, self.up, elapsed_s, known_m, room)
        return [(Opinion.of(sighting, self.camera_from_output), sighting) for sighting in found]

    def recognise(self, person: Person, sighting: Sighting) -> None:
        """Note whom a sighting from `find` has become."""
        self._sightings[person] = sighting

    def presence(self, person: Person) -> float:
        """The network's belief that the person is there."""
        return self._sightings[person].presence if person in self._sightings else 0.0

    def views(self, people: Sequence[Person]) -> dict[Person, View]:
        """The view of each person of whom this camera sees enough to fit."""
        turn = np.eye(3) if self.camera_from_output is None else self.camera_from_output[:3, :3]
        claimants = [
            Claimant(
                self._skeleton,
                self.local(each.points),
                each.size.mean_m,
                turn @ each.orientation[:, 2],
                self._guide(each),
            )
            for each in people
        ]
        self._appearance.update(self._observation.color, [claimant.points for claimant in claimants])
        matches = self._observation.matches.points if self._observation.matches else np.empty(0, MATCH_POINT)
        views = {}
        for person, claimant, claim in zip(people, claimants, divide(self.cloud, claimants)):
            if len(claim.points_m) >= _LEAST_POINTS and claim.area_m2 >= _LEAST_AREA * person.height_m**2:
                own = matches[matches["body"] == person.id]
                views[person] = View(
                    self.cloud,
                    claimant.points,
                    claim,
                    claimant.sighting,
                    own,
                    self._appearance,
                    self.camera_from_output,
                )
        return views

    def check(self, person: Person, view: View) -> Support:
        """How well this camera bears out the person's solved pose."""
        support = measure_support(self._skeleton, self.local(person.points), view.claim)
        self.trust[person] = support.trust
        return support

    def _guide(self, person: Person) -> Sighting | None:
        """The sighting, if it is to enter the fit."""
        wanted = "keypoints" in self._parameters.cue_names or person.state is State.TENTATIVE
        return self._sightings[person] if wanted and self.presence(person) > _BELIEVABLE else None
