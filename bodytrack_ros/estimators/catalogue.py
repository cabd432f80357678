"""All estimators by name."""

from __future__ import annotations

from collections.abc import Callable

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.estimators.estimator import Estimator
from bodytrack_ros.estimators.gauss_newton import GaussNewton
from bodytrack_ros.estimators.particles.annealed import AnnealedFilter
from bodytrack_ros.estimators.particles.cloud_annealed import CloudFilter
from bodytrack_ros.estimators.particles.condensation import Condensation
from bodytrack_ros.estimators.particles.gradient_filter import GradientFilter

ESTIMATORS: dict[str, Callable[[Skeleton, Parameters], Estimator]] = {
    "gauss_newton": lambda *_: GaussNewton(),
    "gradient_pf": GradientFilter,
    "annealed_pf": AnnealedFilter,
    "condensation": Condensation,
    "cloud_apf": CloudFilter,
}
