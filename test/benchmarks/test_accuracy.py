import sys

import numpy as np
import pytest

from benchmarks import accuracy, outline
from benchmarks.bodies import stranger
from bodytrack_ros.simulation.people import Person, Pose, exercise

pytest.importorskip("open3d")


def test_a_strangers_joints_are_not_where_the_trackers_body_has_them():
    other = stranger(exercise, np.random.default_rng(1))
    theirs, ours = (each.place(Pose())[1] for each in (other, Person(exercise, other.height_m)))
    assert abs(theirs["waist"][0, 3] - theirs["body"][0, 3]) > 0.002 > abs(ours["waist"][0, 3] - ours["body"][0, 3])
    assert theirs["l_wrist"][:3, 3] * (1, -1, 1) == pytest.approx(theirs["r_wrist"][:3, 3])


def test_the_table_notices_a_worse_tracker(monkeypatch, capsys):
    def error_mm(*options):
        monkeypatch.setattr(sys, "argv", ["accuracy", "--seeds", "1", "exercise", *options])
        accuracy.main()
        return float(capsys.readouterr().out.split()[-7])

    monkeypatch.setattr(accuracy, "_FRAMES", 25)
    assert 1 < error_mm() < 30 < error_mm("cues:=keypoints", "smoothing:=10")


def test_every_measure_finds_a_plain_outline(exercise_bag):
    right = {}
    for name, hits in outline.searches(exercise_bag, 3):
        right.setdefault(name, []).extend(hits)
    assert len(right) == 3 and all(len(hits) > 100 and np.mean(hits) > 0.8 for hits in right.values())
