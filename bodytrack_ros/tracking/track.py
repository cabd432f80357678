"""One person's state from frame to frame."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto

import numpy as np

from bodytrack_ros.body.size import SizeBelief
from bodytrack_ros.body.skeleton import POSITION, Posed, Poses, Skeleton
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.cues.cue import Cue
from bodytrack_ros.estimators.catalogue import ESTIMATORS
from bodytrack_ros.tracking.body import Body
from bodytrack_ros.tracking.clock import FRAME_S, TimeStep
from bodytrack_ros.tracking.quality import FitQuality, confidences
from bodytrack_ros.tracking.smoothing import Smoother

_LONGEST_EXTRAPOLATION_S = 0.1
_ANGULAR_INERTIA = 0.7  # the share of its speed that a joint is expected to keep
_VELOCITY_GAIN, _RESIDUAL_GAIN = 0.6, 0.3
_JUMP = 5.0  # paces. A larger change is a correction, not a movement.
_COASTING_S = 1.0


class Status(Enum):
    """Only the confirmed are reported. The lost are remembered for a while, to get their id back."""

    TENTATIVE = auto()
    CONFIRMED = auto()
    LOST = auto()


@dataclass(frozen=True)
class Fit:
    """One frame's measurement of a track."""

    vector: np.ndarray  # the solution, about the predicted heading
    posed: Posed  # the same about its own, with the Jacobian
    sigma_m: np.ndarray  # each point's standard deviation
    size_information: np.ndarray  # with the pose marginalised
    qualities: dict[str, FitQuality]  # by the camera's frame id
    score: float  # the network's, at its last inference
    keypoint_error_m: np.ndarray  # for each point, by that inference
    is_inconsistent: bool  # whether this frame's keypoints contradicted the estimator
    turn_votes: int  # frames in a row in which the body fitted better turned round


class Track:
    """`pose` and `points` are the prediction after `predict`, and the solution after `update`."""

    pose: Poses

    def __init__(self, skeleton: Skeleton, parameters: Parameters, pose: Poses, start: Cue | None = None) -> None:
        self.id, self.status, self.score, self.unseen_s = 0, Status.TENTATIVE, 0.0, 0.0  # TrackManager writes these
        self.skeleton, self.start = skeleton, start  # the cue of a given first pose
        self.size = SizeBelief(skeleton.description, skeleton.description.height_m(pose.vectors[0, skeleton.sizes]))
        self.fit: Fit | None = None  # this frame's
        self.frames = 0  # in which it was fitted
        self.residual_m = 0.0  # the median distance of the points from the body, averaged
        self.coverage: dict[str, np.ndarray] = {}  # of each capsule, in each camera's last frame
        self.keypoint_error_m, self.is_inconsistent, self.turn_votes = np.zeros(len(skeleton.point_index)), False, 0
        self._velocity, self._smoother = np.zeros(skeleton.width), Smoother(skeleton)
        self._place(skeleton.place(pose.rebased()))
        self._last = self.pose.vectors[0]
        self.configure(parameters)

    def configure(self, parameters: Parameters) -> None:
        """Go on with another estimator and smoothing."""
        self.estimator = ESTIMATORS[parameters.estimator](self.skeleton, parameters)
        self._smoothing = parameters.smoothing

    @property
    def height_m(self) -> float:
        """The standing height as measured so far."""
        return self.skeleton.description.height_m(self.size.mean_m)

    def extrapolated(self, elapsed_s: float) -> Poses:
        """The pose after this time."""
        skeleton, change = self.skeleton, self._velocity * min(elapsed_s, _LONGEST_EXTRAPOLATION_S)
        change[POSITION.stop :] *= _ANGULAR_INERTIA
        vector = self.pose.vectors[0] + change
        vector[skeleton.sizes] = self.size.mean_m
        return self.pose.with_vectors(np.minimum(np.maximum(vector, skeleton.lower), skeleton.upper)[None])

    def predict(self, step: TimeStep) -> None:
        """Move on to the next frame."""
        if (motion := step.camera_motion) is not None:
            self.pose = self.pose.transformed(motion)
            self._velocity[POSITION] = motion[:3, :3] @ self._velocity[POSITION]
            self._smoother.move_camera(motion)
        self._last = self.pose.vectors[0]
        self._place(self.skeleton.place(self.extrapolated(step.elapsed_s)))

    def update(self, fit: Fit | None, step: TimeStep) -> None:
        """Take the frame's fit. With none, the limbs stop, and the person walks on, slowing."""
        self.fit, skeleton = fit, self.skeleton
        self.coverage = {camera: kept for camera, kept in self.coverage.items() if camera not in step.cameras}
        if fit is None:
            self._velocity[POSITION.stop :] = 0
            self._velocity[POSITION] *= np.exp(-step.elapsed_s / _COASTING_S)
            return
        change = fit.vector - self._last
        change[skeleton.sizes] = 0
        moving = (np.abs(change) < _JUMP * skeleton.pace * max(1, step.elapsed_s / FRAME_S)) & (self.frames > 1)
        self._velocity += _VELOCITY_GAIN * (change / step.elapsed_s - self._velocity)
        self._velocity *= moving
        self._place(fit.posed)
        self.size.update(fit.vector[skeleton.sizes], fit.size_information)
        self.frames += 1
        self.residual_m += _RESIDUAL_GAIN * (min(each.residual_m for each in fit.qualities.values()) - self.residual_m)
        self.coverage |= {camera: quality.coverage for camera, quality in fit.qualities.items()}
        self.keypoint_error_m, self.is_inconsistent = fit.keypoint_error_m, fit.is_inconsistent
        self.turn_votes = fit.turn_votes

    def take_size(self, size: SizeBelief) -> None:
        """Go on with what was measured of the same person before."""
        self.size = size

    def report(self, fit: Fit, step: TimeStep) -> Body:
        """Smooth the frame's fit into what is published."""
        seen = np.logical_or.reduce([quality.seen for quality in fit.qualities.values()])
        self._smoother.update(fit.posed, fit.sigma_m, self.size.mean_m, step.elapsed_s, self._smoothing)
        confidence = confidences(self.skeleton, fit.sigma_m, self.keypoint_error_m, seen)
        return self._smoother.body(self.id, step, confidence, seen)

    def _place(self, posed: Posed) -> None:
        self.pose, self.points, self.orientation = posed.poses, posed.points[0], posed.rotations[0, 0]
        self.centre_m = self.skeleton.centre_m(self.points)
