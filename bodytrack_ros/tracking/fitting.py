"""Fits one person to one frame: sets up the cues, runs the estimator, and tries the network's pose as well."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body import rotations
from bodytrack_ros.body.inverse import aim_limbs, pose_from_positions
from bodytrack_ros.body.pose_mixture import load_mixture
from bodytrack_ros.body.skeleton import Poses, Skeleton
from bodytrack_ros.cues import IMAGE_CUES
from bodytrack_ros.cues.collision import CollisionCue
from bodytrack_ros.cues.cue import Cue, View
from bodytrack_ros.cues.limits import LimitsCue
from bodytrack_ros.cues.motion import MotionCue
from bodytrack_ros.cues.prior import PriorCue
from bodytrack_ros.cues.size import SizeCue
from bodytrack_ros.estimators.estimator import Estimate, Problem
from bodytrack_ros.estimators.gauss_newton import SEARCHING, TRACKING, descend
from bodytrack_ros.parameters import Parameters
from bodytrack_ros.sensing.person_network import KEYPOINTS, Sighting
from bodytrack_ros.tracking.person import FRAME_S, Person, State

_ASTRAY_M = 0.07  # beyond the network's own uncertainty
_MARGIN = 1.0  # of cost, by which a restart must win
_TURNED_FRAMES = 3  # in a row, before a tracked body is turned round
_TURNED_ANGLE = np.radians(70)
_SETTLING_FRAMES = 2


def named_keypoints(sighting: Sighting) -> dict[str, np.ndarray]:
    """The network's positions by name."""
    return dict(zip(KEYPOINTS, sighting.keypoints_m))


class Fitter:
    """Holds the cues that are the same for everyone."""

    def __init__(self, skeleton: Skeleton, parameters: Parameters) -> None:
        self._skeleton, self._parameters = skeleton, parameters
        self._anatomy: list[Cue] = [
            LimitsCue(skeleton, parameters.limits_weight),
            CollisionCue(skeleton, parameters.collision_weight),
            PriorCue(skeleton, load_mixture(skeleton), parameters.prior_weight),
        ]

    def fit(self, person: Person, view: View, up: np.ndarray) -> Estimate:
        """The person's pose in this frame."""
        skeleton, parameters = self._skeleton, self._parameters
        # A newcomer is placed with the network's help even where its cue is off: that is the first pose.
        names = {*parameters.cue_names, *(["keypoints"] if person.state is State.TENTATIVE else [])}
        made = [make(skeleton, view, getattr(parameters, f"{name}_weight")) for name, make in IMAGE_CUES.items() if name in names]
        timeless = [cue for cue in (*made, *self._anatomy, SizeCue(skeleton, person.size), person.anchor) if cue]
        person.anchor = None

        if person.frames < _SETTLING_FRAMES:
            problem = Problem(skeleton, [*timeless, self._motion(person, looseness=4)])
            estimate = descend(problem, person.pose, SEARCHING)
        else:
            problem = Problem(skeleton, [*timeless, self._motion(person, looseness=1)])
            estimate = person.estimator.estimate(problem, person.pose)
        if view.sighting is None:
            return estimate
        astray = self._astray(estimate.pose, view.sighting)
        if astray & {"l_shoulder", "r_shoulder", "l_hip", "r_hip"}:
            return self._restart_body(person, Problem(skeleton, timeless), estimate, view.sighting, up)
        person.turned_frames = 0
        return self._restart_limbs(problem, estimate, view.sighting, astray)

    def _motion(self, person: Person, looseness: float) -> MotionCue:
        pace = self._skeleton.pace[: self._skeleton.sizes.start]
        sigma = looseness * pace * np.clip(person.elapsed_s / FRAME_S, 0.5, 6)
        return MotionCue(person.pose.vectors[0], sigma, self._parameters.motion_weight)

    def _astray(self, pose: Poses, sighting: Sighting) -> set[str]:
        """The keypoints on which the fit and the network disagree."""
        own_m = dict(zip(self._skeleton.point_names, self._skeleton.place(pose).points[0, :, :3]))
        gaps_m = np.linalg.norm([own_m.get(name, at) - at for name, at in named_keypoints(sighting).items()], axis=1)
        return {KEYPOINTS[index] for index in np.flatnonzero(gaps_m > _ASTRAY_M + 1.5 * sighting.sigma_m)}

    def _restart_limbs(self, problem: Problem, estimate: Estimate, sighting: Sighting, astray: set[str]) -> Estimate:
        keypoints_m = named_keypoints(sighting)
        limbs = [joints[1:] for joints in self._skeleton.description.limbs.values() if astray & set(joints)]
        if not limbs:
            return estimate
        start = aim_limbs(self._skeleton, estimate.pose, {name: keypoints_m[name] for limb in limbs for name in limb})
        rival = descend(problem, start, TRACKING)
        return rival if rival.cost < estimate.cost - _MARGIN else estimate

    def _restart_body(
        self, person: Person, timeless: Problem, estimate: Estimate, sighting: Sighting, up: np.ndarray
    ) -> Estimate:
        start = pose_from_positions(self._skeleton, named_keypoints(sighting), up)
        start.vectors[0, self._skeleton.sizes] = person.size.mean_m
        rival = descend(timeless, start, SEARCHING)
        wins = rival.cost < timeless.costs(self._skeleton.place(estimate.pose))[0] - 3 * _MARGIN
        turn = np.linalg.norm(rotations.to_vector(estimate.pose.orientations()[0].T @ rival.pose.orientations()[0]))
        person.turned_frames = person.turned_frames + 1 if wins else 0
        if not wins or (turn > _TURNED_ANGLE and person.state is State.TRACKED and person.turned_frames < _TURNED_FRAMES):
            return estimate
        person.turned_frames = 0
        return Estimate(rival.pose.rebased(person.pose.headings[0]), rival.cost, rival.information)
