import json
import sys
from dataclasses import replace
from functools import partial

import pytest

from benchmarks.experiments import __main__ as command
from benchmarks.experiments import catalogue, clips, trial
from bodytrack_ros.config.parameters import Parameters

pytest.importorskip("open3d")


def test_every_experiment_has_valid_options_and_no_network(tmp_path):
    for experiment in catalogue.experiments(tmp_path / "prior").values():
        for options in experiment.options.values():
            assert "keypoints" not in Parameters.from_mapping(options).cue_names


def test_colour_alone_follows_a_walk_and_a_failure_is_not_repaired():
    clip, options = clips.walking(0, 14), {"estimator": "annealed_pf", "cues": "edges,foreground"}
    assert trial.measure(clip, options | {"particles": 100})["joints_mm"] < 80
    assert trial.measure(clip, options | {"particles": 1, "layers": 1})["joints_mm"] > 120


def test_a_second_run_does_only_what_is_missing(tmp_path, monkeypatch, capsys):
    pytest.importorskip("matplotlib")
    short = replace(
        catalogue.experiments(tmp_path)["silhouettes"], clips={"short": partial(clips.coarse_depth, count=7)}
    )
    monkeypatch.setattr(catalogue, "experiments", lambda _: {"short": short})
    for seeds in "12":
        monkeypatch.setattr(sys, "argv", ["experiments", "--out", str(tmp_path), "--seeds", seeds])
        command.main()
        printed = capsys.readouterr()
    assert "seed 1" in printed.err and "seed 0" not in printed.err
    assert "| short | depth and silhouette |" in printed.out
    results = json.loads((tmp_path / "short.json").read_text())
    assert len(results) == 4 and all(0 < result["arms_mm"] < 100 for result in results.values())
    assert (tmp_path / "short.png").read_bytes().startswith(b"\x89PNG")
