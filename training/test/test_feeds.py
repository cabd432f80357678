import itertools
import multiprocessing
from functools import partial

import numpy as np
import pytest
import torch

from training.feeds import OwnFeed, WorkerFeed
from training.lessons import PEOPLE, Answers, Lesson
from training.library import Library

CPU = torch.device("cpu")


def library_of(shots, seed=0):
    library = Library(itertools.cycle(shots).__next__, 400, np.random.default_rng(seed))
    library.render(200)
    return library


def answers_to(crops, overviews, logit):
    """With one logit of presence for every crop, and each body where the crop's targets have it."""
    votes = np.full((len(overviews["image"]), 6, *overviews["present"].shape[2:]), -9, np.float32)
    return Answers(np.full(len(crops["image"]), logit), np.asarray(crops["keypoints_m"]), votes)


@pytest.fixture
def workers(shots):
    before = set(multiprocessing.active_children())
    feeds = [WorkerFeed([partial(library_of, shots)])]
    (process,) = set(multiprocessing.active_children()) - before
    yield feeds, process
    process.kill()


def test_a_worker_brings_the_lessons_that_the_trainer_would_draw_itself(shots, workers):
    (feed,), _ = workers
    own = OwnFeed(library_of(shots))
    for _ in range(2):
        batches = feed.take(CPU)
        for batch, expected in zip(batches, own.take(CPU), strict=True):
            assert list(batch) == list(expected)
            for key in batch:
                torch.testing.assert_close(batch[key], expected[key], rtol=1e-3, atol=1e-3)
        feed.answer(answers_to(*batches, logit=-9.0))


def test_a_worker_ends_with_its_trainer(workers):
    feeds, process = workers
    feeds.pop().take(CPU)
    process.join(60)
    assert process.exitcode == 0


@pytest.mark.parametrize(("logit", "has_ghosts", "has_missed"), [(5.0, True, False), (-5.0, False, True)])
def test_only_mistakes_are_shown_again(shots, logit, has_ghosts, has_missed):
    library = library_of(shots)
    lesson = Lesson.drawn_from(library, size=2)
    assert lesson.crops["present"].tolist() == [1] * 2 * PEOPLE + [0] * 40
    lesson.correct(answers_to(lesson.crops, lesson.overviews, logit))
    assert (bool(library._ghosts), bool(library._missed)) == (has_ghosts, has_missed)
