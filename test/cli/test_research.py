"""From a plain install to a plot: the demo's bag, its frames in Python, and the smoothed files."""

import csv
import re
import sys

import numpy as np
import pytest

from bodytrack_ros import InputError, Tracker, read_frames
from bodytrack_ros.body.description_file import load_description
from bodytrack_ros.io.writers.angle_plot import _witnesses
from bodytrack_ros.simulation import rendering
from bodytrack_ros.simulation.demo import demo_scene


def test_the_demo_needs_neither_ros_nor_open3d_and_saves_its_scene(command, tmp_path, monkeypatch):
    pytest.importorskip("open3d")
    expected = demo_scene().shoot(5 / 30).frame
    for module in ("rclpy", "open3d"):
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setattr(rendering, "_open3d", rendering._open3d.__wrapped__)
    monkeypatch.setattr("bodytrack_ros.cli.demo.DEMO_FRAMES", 6)
    monkeypatch.setattr("bodytrack_ros.cli.demo._LEAD_IN_FRAMES", 10)
    status, said = command("demo", "--bag-out", "scene.mcap")
    assert status == 0 and "no ROS" in said and "in 6 of 6 frames" in said
    assert int(re.search(r"mean error (\d+) mm", said)[1]) < 45

    *_, last = frames = list(read_frames(tmp_path / "scene.mcap"))
    assert len(frames) == 6
    assert (last.depth.stamp_ns, last.depth.camera) == (expected.depth.stamp_ns, expected.depth.camera)
    assert (np.abs(last.depth.pixels - expected.depth.pixels.astype(int)) <= 1).mean() > 0.999
    assert (np.abs(last.color.pixels - expected.color.pixels.astype(int)) <= 1).mean() > 0.999


def test_smooth_and_plot_write_what_python_gives(command, exercise_bag, tmp_path):
    tracker = Tracker()
    bodies = [body for frame in read_frames(exercise_bag) for body in tracker.track(frame)]
    words = "--smooth --csv out.csv --plot out.svg --angles r_elbow,l_knee --bag-out out.mcap"
    assert command("track", exercise_bag, *words.split())[0] == 0
    rows = list(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert len(bodies) < len(rows) <= 45
    answers = [rows[-1][name] for name in ("posture", "raised_hand", "waving", "fallen", "facing")]
    assert answers == ["standing", bodies[-1].raised_hand, "none", "0", "1"]
    assert float(rows[-1]["r_elbow_angle"]) == pytest.approx(bodies[-1].angles["r_elbow"], abs=0.2)
    plot = (tmp_path / "out.svg").read_text()
    assert "r_elbow (°)" in plot and "l_knee (°)" in plot and "l_elbow" not in plot and "person 1" in plot


def test_an_angle_is_as_sure_as_the_joints_that_it_moves():
    found = [_witnesses(load_description("full"), link) for link in ("l_knee", "r_p_shoulder", "l_foot", "y_head")]
    assert found == [["l_knee", "l_ankle"], ["r_shoulder", "r_elbow"], ["l_ankle"], ["head"]]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("--plot out.png --angles knee", "no joint 'knee': choose from waist"),
        ("--plot out.png --angles l_knee body:=upper", "no joint 'l_knee'"),
        ("--plot out.txt", "end its name in .png"),
        ("--csv out.csv --angles l_knee", "add --plot"),
    ],
)
def test_a_wrong_plot_is_refused_before_any_work(command, exercise_bag, tmp_path, words, expected):
    status, said = command("track", exercise_bag, *words.split())
    assert status == 1 and expected in said and not list(tmp_path.iterdir())


def test_read_frames_takes_the_input_options(exercise_bag):
    assert next(read_frames(str(exercise_bag), color="none")).color is None
    with pytest.raises(InputError, match="the nearest is 'color'"):
        next(read_frames(exercise_bag, colour="none"))
