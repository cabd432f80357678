"""Damped Gauss-Newton (Grest, Krüger and Koch 2007)."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from bodytrack_ros.body.skeleton import Poses, Skeleton
from bodytrack_ros.cues.cue import Equations
from bodytrack_ros.estimators.estimator import Estimate, Problem
from bodytrack_ros.kernels.cholesky import bounded_steps
from bodytrack_ros.kernels.kinematics import largest_shift

TRACKING = (2.0, 1.0, 1.0, 1.0, 1.0, 1.0)  # each step's loss scale
SEARCHING = (4.0, 3.0, 2.0, 1.5, 1.0, 1.0, 1.0)
_DAMPING = 0.3  # over the square of each parameter's pace
_LONGEST_STEP = 5.0  # paces
_CONVERGED_M = 0.004  # the step after which no reported point moved further is the last


@lru_cache(maxsize=4)
def _limits(skeleton: Skeleton) -> tuple[np.ndarray, ...]:
    return _DAMPING / skeleton.pace**2, _LONGEST_STEP * skeleton.pace, skeleton.lower, skeleton.upper


def step(skeleton: Skeleton, poses: Poses, equations: Equations) -> Poses:
    """One damped step. A parameter at the end of its range is held there while the gradient presses it outward."""
    return poses.with_vectors(bounded_steps(poses.vectors, equations.hessian, equations.gradient, *_limits(skeleton)))


def descend(problem: Problem, start: Poses, schedule: Sequence[float]) -> Estimate:
    """Refine one pose, finding correspondences anew for every step."""
    pose, skeleton = start, problem.skeleton
    for loss_scale in schedule:
        before, equations = pose.vectors[0], problem.linearise(pose, loss_scale)
        pose = step(skeleton, pose, equations)
        change = pose.vectors[0] - before
        if loss_scale == 1 and largest_shift(equations.jacobian[0], skeleton.reported, change) < _CONVERGED_M:
            break
    return Estimate(pose, equations.hessian[0])


class GaussNewton:
    """Descends from the prediction."""

    def estimate(self, problem: Problem, predicted: Poses) -> Estimate:
        return descend(problem, predicted, TRACKING)
