"""One person's state from frame to frame."""

from __future__ import annotations

from enum import Enum, auto

import numpy as np

from bodytrack_ros.body.size import SizeBelief
from bodytrack_ros.body.skeleton import POSITION, Posed, Poses, Skeleton
from bodytrack_ros.cues.cue import Cue
from bodytrack_ros.estimators.estimator import Estimate, Estimator
from bodytrack_ros.kernels.cholesky import marginals
from bodytrack_ros.tracking.moment import FRAME_S
from bodytrack_ros.tracking.reporter import Reporter

_LONGEST_EXTRAPOLATION_S = 0.1
_ANGULAR_INERTIA = 0.7  # the share of its speed that a joint is expected to keep
_VELOCITY_GAIN = 0.6
_JUMP = 5.0  # paces. A larger change is a correction, not a movement.
_COASTING_S = 1.0


class State(Enum):
    """Only the tracked are reported. The lost are remembered for a while, to get their id back."""

    TENTATIVE = auto()
    TRACKED = auto()
    LOST = auto()


class Person:
    """`pose` and `points` are the prediction after `advance`, and the solution after `accept`."""

    def __init__(self, skeleton: Skeleton, pose: Poses, estimator: Estimator, reporter: Reporter) -> None:
        self.skeleton, self.estimator, self.reporter = skeleton, estimator, reporter
        self.id, self.state = 0, State.TENTATIVE
        self.size = SizeBelief(skeleton.description, skeleton.description.height_m(pose.vectors[0, skeleton.sizes]))
        self.anchor: Cue | None = None  # a given first pose
        self.frames = 0  # in which the person was fitted
        self.elapsed_s = FRAME_S  # since the last frame
        self.unseen_s = 0.0
        self.presence = 0.0  # the network's, averaged
        self.misfit_m = 0.0  # the median distance of the points from the body, averaged
        self.disputed = False  # whether the network and the last fit disagreed
        self.doubt_m = np.zeros(len(skeleton.point_index))  # for each point, by the network's last look
        self.turned_frames = 0  # in a row, in which the body fitted better turned round
        self._velocity, self._least_information = np.zeros(skeleton.width), 1e-3 / skeleton.pace**2
        self._set(pose.rebased())
        self._last = self.pose.vectors[0]

    def _set(self, pose: Poses, with_jacobian: bool = False) -> Posed:
        posed = self.skeleton.place(pose, with_jacobian)
        self.pose, self.points, self.orientation = pose, posed.points[0], posed.rotations[0, 0]
        self.centre_m = self.skeleton.centre_m(self.points)
        return posed

    @property
    def height_m(self) -> float:
        """The standing height as measured so far."""
        return self.skeleton.description.height_m(self.size.mean_m)

    def predicted(self, elapsed_s: float) -> Poses:
        """The pose after this time."""
        skeleton = self.skeleton
        change = self._velocity * min(elapsed_s, _LONGEST_EXTRAPOLATION_S)
        change[POSITION.stop :] *= _ANGULAR_INERTIA
        vector = self.pose.vectors[0] + change
        vector[skeleton.sizes] = self.size.mean_m
        return self.pose.with_vectors(np.minimum(np.maximum(vector, skeleton.lower), skeleton.upper)[None])

    def advance(self, elapsed_s: float, camera_motion: np.ndarray | None) -> None:
        """Move on to the next frame. `camera_motion` maps the last camera frame to this one."""
        if camera_motion is not None:
            self.pose = self.pose.transformed(camera_motion)
            self._velocity[POSITION] = camera_motion[:3, :3] @ self._velocity[POSITION]
            self.reporter.move_camera(camera_motion)
        self._last, self.elapsed_s = self.pose.vectors[0], elapsed_s
        self._set(self.predicted(elapsed_s))

    def coast(self) -> None:
        """No measurement in this frame: the limbs stop, and the person walks on, slowing."""
        self._velocity[POSITION.stop :] = 0
        self._velocity[POSITION] *= np.exp(-self.elapsed_s / _COASTING_S)

    def accept(self, estimate: Estimate) -> tuple[Posed, np.ndarray]:
        """Take a solution. Gives its geometry, and each point's standard deviation."""
        skeleton, vector = self.skeleton, estimate.pose.vectors[0]
        change = vector - self._last
        change[skeleton.sizes] = 0
        moving = (np.abs(change) < _JUMP * skeleton.pace * max(1, self.elapsed_s / FRAME_S)) & (self.frames > 1)
        self._velocity += _VELOCITY_GAIN * (change / self.elapsed_s - self._velocity)
        self._velocity *= moving
        posed = self._set(estimate.pose.rebased(), with_jacobian=True)
        assert posed.jacobian is not None
        information = np.ascontiguousarray(estimate.information)
        of_size, sigma_m = marginals(information, self._least_information, skeleton.sizes.start, posed.jacobian[0])
        self.size.update(vector[skeleton.sizes], of_size)
        self.frames += 1
        return posed, sigma_m
