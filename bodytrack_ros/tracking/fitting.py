"""Fits one person to one frame: sets up the cues, runs the estimator, and tries the network's pose as well."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bodytrack_ros.body import rotations
from bodytrack_ros.body.inverse import aim_limbs, pose_from_positions
from bodytrack_ros.body.skeleton import Poses, Skeleton
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.cues.catalogue import anatomy_cues, image_cues
from bodytrack_ros.cues.cue import View
from bodytrack_ros.cues.motion import MotionCue
from bodytrack_ros.cues.size import SizeCue
from bodytrack_ros.estimators.estimator import Estimate, Problem
from bodytrack_ros.estimators.gauss_newton import SEARCHING, TRACKING, descend
from bodytrack_ros.tracking.moment import FRAME_S
from bodytrack_ros.tracking.opinion import Opinion
from bodytrack_ros.tracking.person import Person, State

_FIRST_POSE_CUES = ("depth", "free_space", "keypoints")
_SETTLING_FRAMES = 2
_ASTRAY_M = 0.04  # beyond the network's own uncertainty
_MARGIN = 1.0  # of cost, by which a restart must win
_TURNED_FRAMES = 5  # in a row, before a tracked body is turned round
_TURNED_ANGLE = np.radians(70)


class Fitter:
    """Holds the cues that are the same for everyone."""

    def __init__(self, skeleton: Skeleton, parameters: Parameters) -> None:
        self._skeleton, self._parameters = skeleton, parameters
        self._anatomy = anatomy_cues(skeleton, parameters)

    def fit(self, person: Person, views: Sequence[View], opinion: Opinion | None, up: np.ndarray) -> Estimate:
        """The person's pose in this frame."""
        skeleton, parameters = self._skeleton, self._parameters
        # The first pose and the size are found in one way, whichever cues and estimator then follow the person.
        settling = person.state is State.TENTATIVE or person.frames < _SETTLING_FRAMES
        cues = image_cues(skeleton, parameters, views, _FIRST_POSE_CUES if settling else parameters.cue_names)
        cues |= self._anatomy | {"size": SizeCue(skeleton, person.size)}
        if person.anchor:
            cues["start"], person.anchor = person.anchor, None

        sigma = skeleton.pace[: skeleton.sizes.start] * min(max(person.elapsed_s / FRAME_S, 0.5), 6)
        motion = MotionCue(person.pose.vectors[0], 4 * sigma if settling else sigma, parameters.motion_weight)
        problem = Problem(skeleton, cues | {"motion": motion}, views)
        estimate = (
            descend(problem, person.pose, SEARCHING) if settling else person.estimator.estimate(problem, person.pose)
        )
        person.disputed = False
        if opinion is None:
            return estimate

        gaps_m, sigma_m = opinion.compare(skeleton, skeleton.place(estimate.pose).points[0])
        person.doubt_m = np.hypot(0.6 * sigma_m, 0.5 * gaps_m)
        astray = gaps_m > _ASTRAY_M + 1.5 * sigma_m
        person.disputed = bool(astray[skeleton.reported].any())
        if astray[skeleton.trunk].any():
            return self._restart_body(person, Problem(skeleton, cues, views), estimate, opinion, up)
        person.turned_frames = 0
        return self._restart_limbs(problem, estimate, opinion, astray) if person.disputed else estimate

    def _restart_limbs(self, problem: Problem, estimate: Estimate, opinion: Opinion, astray: np.ndarray) -> Estimate:
        skeleton = self._skeleton
        limbs = [
            joints for joints in skeleton.description.limbs.values() if astray[skeleton.point_indices(joints)].any()
        ]
        if not limbs:
            return estimate
        targets_m = {name: at for name, at in opinion.positions_m.items() if any(name in limb[1:] for limb in limbs)}
        rival = descend(problem, aim_limbs(skeleton, estimate.pose, targets_m), TRACKING)
        return rival if self._lead(problem, rival, estimate) > _MARGIN else estimate

    def _restart_body(
        self, person: Person, problem: Problem, estimate: Estimate, opinion: Opinion, up: np.ndarray
    ) -> Estimate:
        start = pose_from_positions(self._skeleton, opinion.positions_m, up)
        start.vectors[0, self._skeleton.sizes] = person.size.mean_m
        rival = descend(problem, start, SEARCHING)
        wins = self._lead(problem, rival, estimate) > 3 * _MARGIN
        turn = np.linalg.norm(rotations.to_vector(estimate.pose.orientations()[0].T @ rival.pose.orientations()[0]))
        person.turned_frames = person.turned_frames + 1 if wins else 0
        if not wins or (
            turn > _TURNED_ANGLE and person.state is State.TRACKED and person.turned_frames < _TURNED_FRAMES
        ):
            return estimate
        person.turned_frames = 0
        return Estimate(rival.pose.rebased(person.pose.headings[0]), rival.information)

    def _lead(self, problem: Problem, rival: Estimate, estimate: Estimate) -> float:
        """How much less the rival costs."""
        costs = problem.costs(self._skeleton.place(Poses.joined([estimate.pose, rival.pose])))
        return float(costs[0] - costs[1])
