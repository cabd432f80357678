"""All estimators by name."""

from __future__ import annotations

from collections.abc import Callable

from bodytrack_ros.body.skeleton import Skeleton
from bodytrack_ros.estimators.estimator import Estimator
from bodytrack_ros.estimators.gauss_newton import GaussNewton
from bodytrack_ros.parameters import Parameters

ESTIMATORS: dict[str, Callable[[Skeleton, Parameters], Estimator]] = {"gauss_newton": lambda *_: GaussNewton()}
