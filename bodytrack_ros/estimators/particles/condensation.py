"""Condensation (Isard and Blake), the baseline of the annealed filter's paper."""

from __future__ import annotations

from bodytrack_ros.body.skeleton import Poses
from bodytrack_ros.estimators.estimator import Estimate, Problem
from bodytrack_ros.estimators.particles import sampling
from bodytrack_ros.estimators.particles.annealed import DEPTH_POINTS
from bodytrack_ros.estimators.particles.particle_filter import ParticleFilter
from bodytrack_ros.estimators.particles.search import Search, sparse_depth


class Condensation(ParticleFilter):
    """Resamples, diffuses and weighs once a frame, by the likelihood as it is."""

    default_particles = 2000

    def estimate(self, problem: Problem, predicted: Poses) -> Estimate:
        search = Search(problem, predicted, self._parameters, sparse_depth(DEPTH_POINTS))
        self.particles = search.confined(sampling.scatter(self._draw(self._count), self._sigma, self._random))
        self.weights = sampling.weights_of(search.costs(self.particles))
        return search.conclude(self._centre_on_mean())
