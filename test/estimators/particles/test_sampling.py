import numpy as np
import pytest

from bodytrack_ros.estimators.particles import sampling
from bodytrack_ros.estimators.particles.annealed import gall_beta
from bodytrack_ros.estimators.particles.gradient_filter import merge
from bodytrack_ros.estimators.particles.workers import in_batches


@pytest.fixture
def random():
    return np.random.default_rng(0)


def test_weights_survive_costs_that_would_underflow():
    assert sampling.weights_of(np.array([1e5, 1e5 + np.log(3)])) == pytest.approx([0.75, 0.25])


@pytest.mark.parametrize("spread", [0.05, 1.0, 1e4])
def test_beta_lets_half_survive(random, spread):
    costs = spread * random.standard_normal(200)
    weights = sampling.weights_of(costs, sampling.beta_for_survival(costs, 0.5))
    assert 1 / np.sum(weights**2) == pytest.approx(100, abs=1)


def test_galls_schedule_is_the_papers():
    assert [gall_beta(layer, 10) for layer in range(10)] == pytest.approx(
        8 * (1 - 1.6 ** (np.arange(9, -1, -1) - 11.0))
    )


def test_resampling_gives_each_particle_its_due_within_one(random):
    weights = random.dirichlet(np.full(50, 0.3))
    counts = np.bincount(sampling.resample(weights, 300, random), minlength=50)
    assert counts.sum() == 300 and np.abs(counts - 300 * weights).max() < 1


def test_crossover_takes_one_run_from_the_second_parent(random):
    places = random.permutation(12)
    children = sampling.cross_over(np.zeros((200, 12)), np.ones((200, 12)), places, random)
    in_order = np.pad(children[:, np.argsort(places)], ((0, 0), (1, 1)))
    assert (np.diff(in_order) == 1).sum(axis=1).max() == 1
    assert children.any(axis=0).all() and not children.all(axis=0).any()


@pytest.mark.parametrize("for_each", [False, True])
def test_diffusion_has_the_covariance_asked_for(random, for_each):
    covariance = np.array([[4.0, -1.5], [-1.5, 1.0]])
    given = np.tile(covariance, (20000, 1, 1)) if for_each else covariance
    particles = sampling.diffuse(np.ones((20000, 2)), given, random)
    assert sampling.covariance_about(particles, np.ones(2)) == pytest.approx(covariance, abs=0.1)


def test_particles_merge_only_if_every_angle_is_within_four_degrees():
    angles = np.radians([[0, 0], [3.9, -3.9], [4.1, -4.1], [0, 4.1], [30, 0]])
    groups = merge(angles, np.array([1.0, 2, 3, 4, 0]))
    assert [group.tolist() for group in groups] == [[4], [0, 1], [2], [3]]


def test_batches_are_the_same_for_any_number_of_threads():
    sizes = [in_batches(lambda rows: rows * 0 + len(rows), np.arange(25), 10, threads) for threads in (0, 1, 3)]
    assert [each.tolist() for each in sizes] == [[9] * 9 + [8] * 16] * 3
