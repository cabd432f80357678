"""The estimators that `estimator:=` chooses from."""

from __future__ import annotations

from collections.abc import Callable

from bodytrack_ros.estimators.estimator import Estimator
from bodytrack_ros.estimators.gauss_newton import GaussNewton

ESTIMATORS: dict[str, Callable[[], Estimator]] = {"gauss_newton": GaussNewton}
