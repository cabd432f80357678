import itertools
from dataclasses import replace

import numpy as np
import pytest

from bodytrack_ros.errors import InputError
from bodytrack_ros.network.runtime import WEIGHTS
from training.evaluate import plot
from training.feeds import OwnFeed
from training.library import Library
from training.progress import Progress
from training.stills import score_stills
from training.stock import is_held_out
from training.trainer import Trainer, pace
from training.validation import validate


def test_the_rate_is_constant_until_the_one_cool_down():
    assert [pace(hours, 10) for hours in (0, 3, 4.9)] == [1, 1, 1]
    assert [pace(hours, 10) for hours in (7.5, 10, 11)] == pytest.approx([0.5, 0, 0])


def test_training_goes_on_from_the_shipped_weights_and_then_from_its_checkpoint(shots, tmp_path):
    library = Library(itertools.cycle(shots[100:]).__next__, 400, np.random.default_rng(0))
    library.render(400)
    shipped, error = Progress.read(WEIGHTS), "error of seen joints, mm"
    Trainer(tmp_path, WEIGHTS).run(OwnFeed(library), shots[:100], hours=1000, minutes=0.05)
    paused = Progress.read(tmp_path)
    assert paused.step > shipped.step > 1000
    assert paused.core_hours > shipped.core_hours
    assert paused.curves[error][:-1] == shipped.curves[error]
    assert paused.curves[error][-1] == pytest.approx(validate(WEIGHTS, shots[:100])[error], rel=0.1)
    assert Trainer(tmp_path, WEIGHTS).progress == paused


def test_the_tracker_is_scored_on_the_people_of_still_scenes(shots):
    plain = [shot for shot in shots if len(shot.subjects) == 1 and shot.subjects[0].visible[:12].all()]
    plain = [shot for shot in plain if np.ptp(shot.subjects[0].keypoints_m @ shot.up) > 1.2][:8]  # adults, upright
    scores, ghosts = score_stills(plain)
    assert scores["all"].found > 80 and scores["all"].error_mm < 120 and ghosts == 0
    scores, ghosts = score_stills(replace(shot, subjects=(), busts_m=np.zeros((0, 3))) for shot in plain)
    assert not scores and ghosts > 80


def test_one_motion_in_eight_is_held_out_wherever_it_lies():
    names = [f"{subject:02}_{trial:02}.bvh" for subject in range(40) for trial in range(20)]
    assert np.mean([is_held_out(name) for name in names]) == pytest.approx(1 / 8, abs=0.03)
    assert [is_held_out("more/" + name) for name in names] == [is_held_out(name) for name in names]


def test_the_shipped_curves_can_be_drawn(tmp_path):
    plot(Progress.read(WEIGHTS), tmp_path / "curves.png")
    assert (tmp_path / "curves.png").stat().st_size > 20_000


@pytest.mark.parametrize("text", ["", "[]", '{"version": 2}', '{"version": 1, "steps": 3}'])
def test_a_foreign_record_is_refused(tmp_path, text):
    (tmp_path / "progress.json").write_text(text)
    with pytest.raises(InputError, match="is no record of training"):
        Progress.read(tmp_path)
