"""Damped Gauss-Newton (Grest, Krüger and Koch 2007)."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from bodytrack_ros.body.skeleton import Poses, Skeleton
from bodytrack_ros.cues.cue import Equations
from bodytrack_ros.estimators.estimator import Estimate, Problem

TRACKING = (2.5, 1.5, 1.0, 1.0, 1.0)  # each step's blur
SEARCHING = (4.0, 3.0, 2.0, 1.5, 1.0, 1.0, 1.0)
_DAMPING = 0.3  # over the square of each parameter's pace
_LONGEST_STEP = 5.0  # paces
_HELD = 1e9


def step(skeleton: Skeleton, poses: Poses, equations: Equations) -> Poses:
    """One damped step. A parameter at the end of its range is held there while the gradient presses it outward."""
    vectors, gradient = poses.vectors, equations.gradient
    held = np.where(gradient > 0, vectors <= skeleton.lower, vectors >= skeleton.upper)
    damped = equations.hessian.copy()
    damped.reshape(len(poses), -1)[:, :: skeleton.width + 1] += _DAMPING / skeleton.pace**2 + _HELD * held
    change = np.linalg.solve(damped, gradient[..., None])[..., 0]
    longest = _LONGEST_STEP * skeleton.pace
    moved = vectors - np.minimum(np.maximum(change, -longest), longest)
    return poses.with_vectors(np.minimum(np.maximum(moved, skeleton.lower), skeleton.upper))


def descend(problem: Problem, start: Poses, schedule: Sequence[float]) -> Estimate:
    """Refine one pose, finding correspondences anew for every step."""
    pose = start
    for blur in schedule:
        _, _, equations = problem.linearise(pose, blur)
        pose = step(problem.skeleton, pose, equations)
    return Estimate(pose, equations.hessian[0])


class GaussNewton:
    """Descends from the prediction."""

    def estimate(self, problem: Problem, predicted: Poses) -> Estimate:
        return descend(problem, predicted, TRACKING)
