"""Spreads particles over threads. The kernels release the interpreter while they work."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache

import numpy as np

_MOST_BY_DEFAULT = 4


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads, "particles")


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_batches(work: Callable[[np.ndarray], np.ndarray], rows: np.ndarray, batch: int, threads: int) -> np.ndarray:
    """`work` on at most `batch` rows at a time, joined again. `threads` is the parameter of that name.

    The batches do not depend on the number of threads, so neither does any rounding.
    """
    batches = np.array_split(rows, -(-len(rows) // batch))
    threads = threads or min(_cores(), _MOST_BY_DEFAULT)
    results = map(work, batches) if min(threads, len(batches)) == 1 else _pool(threads).map(work, batches)
    return np.concatenate(list(results))
