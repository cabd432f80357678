from dataclasses import replace
from itertools import count
from unittest.mock import patch

import numpy as np
import pytest

from bodytrack_ros import Tracker
from bodytrack_ros.body.description import LIMB_JOINTS
from bodytrack_ros.network.keypoints import KeypointNetwork
from bodytrack_ros.simulation.scene import Scene, pinhole


class Run:
    """A tracker's bodies for each shot."""

    def __init__(self, shots, tracker=None):
        self.shots, self.tracker = list(shots), tracker or Tracker()
        self.bodies = [self.tracker.track(shot.frame) for shot in self.shots]

    def body(self, index, person=0):
        """The body within half a metre of that person, or None."""
        truth = next(truth for truth in self.shots[index].truths if truth.person == person)
        near = [
            b for b in self.bodies[index] if np.linalg.norm(b.camera_from_body[:3, 3] - truth.positions["body"]) < 0.5
        ]
        return near[0] if near else None

    def errors_m(self, first=10, joints=LIMB_JOINTS):
        """The first person's, for each frame from `first` on and each joint."""
        return np.array([
            [np.linalg.norm(self.body(index).positions[name] - shot.truths[0].positions[name]) for name in joints]
            for index, shot in list(enumerate(self.shots))[first:]
        ])  # fmt: skip


@pytest.fixture(scope="session")
def run():
    return Run


@pytest.fixture(scope="session")
def film():
    """Shots of a scene, small and without colour unless it says otherwise."""
    pytest.importorskip("open3d")

    def shoot(people, frames, rate_hz=30, **scene):
        made = Scene(people, **{"camera": pinhole(240, 180), "has_color": False} | scene)
        return [made.shoot(index / rate_hz) for index in range(frames)]

    return shoot


@pytest.fixture(scope="session")
def scored():
    """The real network, with its score replaced by a function of the look's number."""

    def patched(score_of_look):
        infer, looks = KeypointNetwork.infer, count()
        return patch.object(KeypointNetwork, "infer", lambda *a: replace(infer(*a), score=score_of_look(next(looks))))

    return patched
