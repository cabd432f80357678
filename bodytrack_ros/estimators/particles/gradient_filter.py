"""The gradient-enhanced particle filter (Grest and Krüger 2007)."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.body.skeleton import Poses, Skeleton
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.estimators.estimator import Estimate, Problem
from bodytrack_ros.estimators.gauss_newton import descend, step
from bodytrack_ros.estimators.particles import sampling
from bodytrack_ros.estimators.particles.particle_filter import ParticleFilter
from bodytrack_ros.estimators.particles.search import Search, sparse_depth
from bodytrack_ros.estimators.particles.workers import in_batches

MERGE_ANGLE = np.radians(4)
_ROUNDS = (2.5, 1.5, 1.0)  # each step's loss scale
_POLISH = (1.0, 1.0)  # for the best particle, on all points
_DEPTH_POINTS = 512
_SHRINK = 0.9  # of a covariance, each frame
_FLOOR = 0.3  # of the first covariance. A few merged particles span only a few of the directions.
_BATCH = 10


def merge(angles: np.ndarray, costs: np.ndarray) -> list[np.ndarray]:
    """Groups of particles within MERGE_ANGLE of the group's best in every angle. The best come first throughout."""
    groups, left = [], np.argsort(costs, kind="stable")
    while len(left):
        near = (np.abs(angles[left] - angles[left[0]]) < MERGE_ANGLE).all(axis=1)
        groups.append(left[near])
        left = left[~near]
    return groups


class GradientFilter(ParticleFilter):
    """Lets every particle descend, keeps one for each valley, and scatters its children by the valley's shape."""

    default_particles = 20

    def __init__(self, skeleton: Skeleton, parameters: Parameters) -> None:
        super().__init__(skeleton, parameters)
        sigma = self._sigma.copy()
        sigma[skeleton.angles] = MERGE_ANGLE
        self._floor, self._covariances = _FLOOR * np.diag(sigma**2), np.diag(sigma**2)[None]

    def estimate(self, problem: Problem, predicted: Poses) -> Estimate:
        search = Search(problem, predicted, self._parameters, sparse_depth(_DEPTH_POINTS))
        parents = sampling.resample(self.weights, self._count, self._random)
        before = sampling.diffuse(self.particles[parents], self._covariances[parents] + self._floor, self._random)
        parents[0], before[0] = 0, 0  # the prediction itself always takes part
        before = search.confined(before)
        after = in_batches(lambda some: self._descend(search, some), before, _BATCH, self._parameters.threads)
        costs = search.costs(after)

        groups = merge(after[:, self._skeleton.angles], costs)
        survivors = [group[0] for group in groups]
        self._covariances = _SHRINK * np.array(
            [
                sampling.covariance_about(before[group], after[group[0]])  # equation 7
                if len(group) > 1
                else self._covariances[parents[group[0]]]
                for group in groups
            ]
        )
        estimate = descend(problem, search.poses(after[survivors[:1]]), _POLISH)
        self.particles = after[survivors] - after[survivors[0]]
        self.weights = sampling.weights_of(costs[survivors])
        return estimate

    def _descend(self, search: Search, particles: np.ndarray) -> np.ndarray:
        for loss_scale in _ROUNDS:
            poses = search.poses(particles)
            equations = search.problem.linearise(poses, loss_scale)
            particles = search.particles(step(self._skeleton, poses, equations).vectors)
        return particles
