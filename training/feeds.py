"""Brings lessons to the trainer: from its own core, or from workers that render on others."""

from __future__ import annotations

import contextlib
import math
import mmap
import multiprocessing
import time
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection, wait
from typing import Any, Protocol

import torch

from training.lessons import Answers, Lesson
from training.library import Library

Batch = dict[str, torch.Tensor]
_Shapes = list[dict[str, tuple[int, ...]]]

_WORKERS_A_SIZE = 3  # A graphics card takes a step of any size in about the time that so many need for a small one.
_LESSON_BYTES = 16 << 20  # at most, for size one


class Feed(Protocol):
    """Each lesson that is taken is answered before the next."""

    size: int  # of its lessons

    def take(self, device: torch.device) -> list[Batch]:
        """The next lesson's crops and overviews."""

    def answer(self, answers: Answers) -> None:
        """Have the last lesson corrected."""

    def core_seconds(self) -> float:
        """A clock that counts for all of the cores in use."""


class OwnFeed:
    """Renders between the trainer's steps."""

    size = 1

    def __init__(self, library: Library) -> None:
        self._library = library

    def take(self, device: torch.device) -> list[Batch]:
        """The next lesson's crops and overviews."""
        self._lesson = Lesson.drawn_from(self._library, self.size)
        return [
            {key: torch.from_numpy(array).to(device) for key, array in sample.items()}
            for sample in (self._lesson.crops, self._lesson.overviews)
        ]

    def answer(self, answers: Answers) -> None:
        """Have the last lesson corrected."""
        self._lesson.correct(answers)

    def core_seconds(self) -> float:
        """This process's CPU time."""
        return time.process_time()


class WorkerFeed:
    """One process for each library. They are forked, so make it before a graphics card is used.

    A worker writes its lesson into memory that it shares with the trainer, and draws the next while that is learnt.
    """

    def __init__(self, libraries: Sequence[Callable[[], Library]]) -> None:
        self.size = 1 + len(libraries) // _WORKERS_A_SIZE
        self._memories: dict[Connection, mmap.mmap] = {}
        self._ready: list[Any] = []
        context = multiprocessing.get_context("fork")
        for open_library in libraries:
            ours, theirs = context.Pipe()
            self._memories[ours] = mmap.mmap(-1, self.size * _LESSON_BYTES)
            context.Process(target=self._work, args=(open_library, theirs, self._memories[ours]), daemon=True).start()
            theirs.close()

    def take(self, device: torch.device) -> list[Batch]:
        """The crops and overviews of a lesson that is ready."""
        if not self._ready:
            self._ready.extend(wait(list(self._memories)))
        self._asked: Connection = self._ready.pop()
        shared = _batches_in(self._memories[self._asked], self._asked.recv())
        return [{key: tensor.to(device).float() for key, tensor in batch.items()} for batch in shared]

    def answer(self, answers: Answers) -> None:
        """Have the last lesson corrected, which frees its memory."""
        self._asked.send(answers)

    def core_seconds(self) -> float:
        """The time by the clock, for each worker and the trainer."""
        return time.monotonic() * (len(self._memories) + 1)

    def _work(self, open_library: Callable[[], Library], trainer: Connection, memory: mmap.mmap) -> None:
        for inherited in self._memories:  # or no worker would notice that the trainer has gone
            inherited.close()
        torch.set_num_threads(1)  # A fork has none of its parent's threads, and would wait for them for ever.
        library = open_library()
        lesson = Lesson.drawn_from(library, self.size)
        with contextlib.suppress(EOFError, ConnectionError, KeyboardInterrupt):
            while True:
                samples = (lesson.crops, lesson.overviews)
                shapes = [{key: array.shape for key, array in sample.items()} for sample in samples]
                for batch, sample in zip(_batches_in(memory, shapes), samples):
                    for key, tensor in batch.items():
                        tensor.copy_(torch.from_numpy(sample[key]))
                trainer.send(shapes)
                following = Lesson.drawn_from(library, self.size)
                lesson.correct(trainer.recv())
                lesson = following


def _batches_in(memory: mmap.mmap, shapes: _Shapes) -> list[Batch]:
    """Tensors that lie one after another in the memory. They have 16 bits, since copying them limits the speed."""
    rest = torch.frombuffer(memory, dtype=torch.float16)
    batches: list[Batch] = []
    for named in shapes:
        batches.append({})
        for key, shape in named.items():
            batches[-1][key] = rest[: math.prod(shape)].view(shape)
            rest = rest[math.prod(shape) :]
    return batches
