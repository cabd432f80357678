"""One person's state from frame to frame."""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass, replace
from enum import Enum, auto

import numpy as np

from bodytrack_ros.body.size import SizeBelief
from bodytrack_ros.body.skeleton import Poses, Skeleton, moved
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.cues.cue import Cue
from bodytrack_ros.estimators.catalogue import ESTIMATORS
from bodytrack_ros.people.body import Body
from bodytrack_ros.people.falls import FallWatch
from bodytrack_ros.people.shapes import with_legs
from bodytrack_ros.people.zones import Kind, Zoning
from bodytrack_ros.tracking.clock import TimeStep
from bodytrack_ros.tracking.colours import Colours
from bodytrack_ros.tracking.fit import Fit, KeypointError
from bodytrack_ros.tracking.motion import Motion
from bodytrack_ros.tracking.smoothing import Smoother

SURE = 0.8  # a score at which the network has no doubt that someone is there
CONVINCING = 0.95  # log-odds, at which a track is confirmed
SETTLING_FRAMES = 2  # in which a new track's pose is still being found
_RESIDUAL_GAIN = 0.3
_GUESSED_TRUNK_M = 0.18  # the keypoints' error, from which the trunk does not show
_CONFIDENCE_MEMORY_S = 0.2  # without a fit
_keys = itertools.count(1)


class Phase(Enum):
    """The stages of a track's life. One that ends leaves only an Identity behind."""

    TENTATIVE = auto()  # fitted, but not reported
    CONFIRMED = auto()
    OCCLUDED = auto()  # reported where it is predicted, but not fitted: it must not latch on to whoever hides it


@dataclass
class TrackStatus:
    """Whether a track is a person, and who. Only `lifecycle` writes it."""

    id: int = 0  # 0 until confirmed
    phase: Phase = Phase.TENTATIVE
    is_new_person: bool = False  # confirmed without matching anyone remembered
    log_odds: float = 0.0  # that it is a person
    score: float = 1.0  # the network's, in the last fit
    unseen_s: float = 0.0
    reflected: float = 0.0  # the share of its last frames in which it mirrored someone

    @property
    def is_sure(self) -> bool:
        """Whether it is confirmed, and the network has lately had no doubt of it."""
        return self.phase is Phase.CONFIRMED and self.log_odds > CONVINCING and not self.unseen_s

    @property
    def is_unlisted(self) -> bool:
        """Whether it is likely a person, but has no id yet."""
        return not self.id and (self.score > SURE or self.log_odds > CONVINCING) and not self.is_reflection

    @property
    def is_reflection(self) -> bool:
        """Whether it is taken for someone's image in a mirror. It is followed, so as not to be found again."""
        return self.reflected > 0.5


class Track:
    """A body that is followed, in the output frame. `start` is the cue of a first pose that was given."""

    def __init__(self, skeleton: Skeleton, parameters: Parameters, pose: Poses, start: Cue | None = None) -> None:
        self.skeleton = skeleton
        self.start = start
        self.key = next(_keys) % 2**32  # names it to the silhouette stage, also while it has no id
        self.status = TrackStatus()
        self.motion = Motion(skeleton, pose)
        self.size = SizeBelief(skeleton.description, skeleton.description.height_m(pose.vectors[0, skeleton.sizes]))
        self.colours = Colours(skeleton)
        self.fall = FallWatch()
        self.fit: Fit | None = None  # this frame's
        self.frames = 0  # in which it was fitted
        self.age_s = 0.0
        self.residual_m = 0.0  # the median distance of the points from the body, averaged
        self.coverage: dict[str, np.ndarray] = {}  # of each capsule, in each camera's last frame
        self.keypoint_error = KeypointError(np.zeros(len(skeleton.point_index)))
        self.is_trunk_guessed = False  # whether the network is unsure of all its joints, as when only legs show
        self.turn_votes = 0.0
        self.seen_at_m = self.centre_m  # in its last good fit
        self._smoother = Smoother(skeleton)
        self._zones: tuple[str, ...] = ()  # the watched ones that it is in
        self.configure(parameters)

    def configure(self, parameters: Parameters) -> None:
        """Go on with another estimator and smoothing."""
        self.estimator = ESTIMATORS[parameters.estimator](self.skeleton, parameters)
        self._smoothing = parameters.smoothing

    @property
    def centre_m(self) -> np.ndarray:
        """The mean of the shoulders and hips."""
        return self.motion.centre_m

    @property
    def range_m(self) -> float:
        """The distance from the output frame's origin to the trunk."""
        return math.hypot(*self.motion.centre_m.tolist())

    @property
    def is_down_unseen(self) -> bool:
        """Whether it is held where the person fell or lay."""
        return self.status.phase is Phase.OCCLUDED and self.fall.is_down

    def predict(self, step: TimeStep) -> None:
        """Move on to the next frame."""
        if step.camera_motion is not None:
            self.motion.transform(step.camera_motion)
            self._smoother.move_camera(step.camera_motion)
            self.seen_at_m = moved(self.seen_at_m, step.camera_motion)
        self.age_s += step.elapsed_s
        self.motion.predict(step.elapsed_s, self.size.mean_m)

    def update(self, fit: Fit | None, step: TimeStep) -> None:
        """Take the frame's fit, if there is one."""
        self.fit = fit
        for camera in step.cameras:
            self.coverage.pop(camera, None)
        if fit is None:
            self.motion.coast(step.elapsed_s)
            return
        if fit.keypoint_error is not self.keypoint_error:
            self.keypoint_error = fit.keypoint_error
            self.is_trunk_guessed = fit.keypoint_error.error_m[self.skeleton.trunk].min() > _GUESSED_TRUNK_M
        self.turn_votes = fit.turn_votes
        self.motion.correct(
            fit, step.elapsed_s, is_settling=self.frames < SETTLING_FRAMES, is_trunk_guessed=self.is_trunk_guessed
        )
        if fit.score > SURE:
            self.seen_at_m = self.centre_m
        if fit.size_information.size:
            self.size.update(fit.vector[self.skeleton.sizes], fit.size_information)
        self.frames += 1
        self.residual_m += _RESIDUAL_GAIN * (min(each.residual_m for each in fit.qualities.values()) - self.residual_m)
        for camera, quality in fit.qualities.items():
            self.coverage[camera] = quality.coverage

    def lay_down(self, floor: np.ndarray) -> None:
        """Put someone who fell out of sight on the floor."""
        self._smoother.move_camera(self.motion.lay_down(floor))

    def resume(self, size: SizeBelief, fall: FallWatch, held: Track | None) -> None:
        """Go on with what was known of the same person before, and at the speed of their track if it is held."""
        self.size = size
        self.fall = fall
        if held:
            self.motion.walking_velocity = held.motion.walking_velocity
            self._smoother.start_at(held.motion.walking_velocity)

    def report(self, step: TimeStep, floor: np.ndarray | None, zoning: Zoning) -> Body:
        """What is published: the frame's fit after smoothing, or else the last such body, carried along."""
        fit = self.fit
        if fit is None:
            body = self._smoother.coast(
                self.status.id,
                step,
                shift_m=self.motion.coasted_m,
                velocity=self.motion.walking_velocity,
                fading=math.exp(-self.motion.since_fit_s / _CONFIDENCE_MEMORY_S),
            )
        else:
            self._smoother.update(
                fit.posed,
                sigma_m=fit.sigma_m,
                size_m=self.size.mean_m,
                step=step,
                amount=self._smoothing,
                ray_error_m=fit.ray_error_m,
            )
            spread = fit.covariances.take(self.skeleton.reported, axis=0) + np.outer(fit.ray_error_m, fit.ray_error_m)
            body = self._smoother.body(self.status.id, step, confidence=fit.confidences, seen=fit.seen, spread=spread)
        if fit is None or self.status.unseen_s or floor is None:
            self.fall.miss(step.elapsed_s)
        else:
            self.fall.see(body, self.size.height_m, floor, elapsed_s=step.elapsed_s, is_backed=fit.is_backed)
        if zoning.holds(Kind.REST, self.centre_m):
            self.fall.excuse()
        if zoning.placed or self._zones:
            self._zones = zoning.watching(self.centre_m, with_legs(body), before=self._zones)
        if self.fall.is_fallen or self._zones:
            return replace(body, fallen=self.fall.is_fallen, zones=self._zones)
        return body
