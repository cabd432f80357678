import argparse

import numpy as np
import pytest

from bodytrack_ros.body.description import LIMB_JOINTS
from bodytrack_ros.cli import score
from bodytrack_ros.errors import InputError

BODY_M = np.array([[0.2 if name[0] == "l" else -0.2, 0.1 * (index % 6), 3] for index, name in enumerate(LIMB_JOINTS)])
COLUMNS = ",".join(f"{joint}_{axis}" for joint in LIMB_JOINTS for axis in "xyz")


def table(path, rows, extra=""):
    lines = [f"{1000 + stamp},{name},{','.join(map(str, np.ravel(cells)))}" for stamp, name, cells in rows]
    path.write_text("\n".join([f"stamp,body_id,{COLUMNS}{extra}", *lines]))
    return path


@pytest.fixture
def figures(tmp_path, capsys):
    def run(tracked, reference, extra="", tolerance=0.1):
        paths = table(tmp_path / "joints.csv", tracked, extra), table(tmp_path / "truth.csv", reference)
        assert score.run(argparse.Namespace(csv=paths[0], reference=paths[1], tolerance=tolerance), {}) == 0
        lines = (line.partition(":") for line in capsys.readouterr().out.splitlines())
        return {label: value.strip() for label, _, value in lines}

    return run


def test_every_figure(figures):
    off_m = BODY_M.copy()
    off_m[[2, 8], 2] += 0.12, 0.24
    bodies = [(1, BODY_M), (1, off_m), (2, np.roll(BODY_M, 6, axis=0)), (2, BODY_M + 1)]
    tracked = [(0.1 * frame, name, [*joints_m.ravel(), 0.2]) for frame, (name, joints_m) in enumerate(bodies)]
    assert figures(tracked, [(0.1 * frame, "a", BODY_M) for frame in range(4)], ",l_wrist_confidence") == {
        "Found": "75.0%",
        "Mean joint error": f"{(120 + 240 + 12 * 400) / 36:.1f} mm",
        "Joints within 10 cm": f"{100 * 22 / 48:.1f}%",
        "Left and right exchanged": "33.3%",
        "Sure": f"{100 * 11 / 12:.1f}%",
        "Sure but wrong": f"{100 * 12 / 36:.1f}%",
        "Extra bodies": "1",
        "Extra ids": "1",
        "Frames": "4",
    }


def test_a_fast_reference_counts_once_a_frame_and_frames_without_rows_are_missed(figures):
    def walker(time_s):
        return time_s, 1, BODY_M + np.array([time_s, 0, 0])

    found = figures([walker(0.1 * frame) for frame in range(5)], [walker(0.01 * step) for step in range(91)])
    assert (found["Found"], found["Mean joint error"], found["Frames"]) == ("50.0%", "0.0 mm", "10")


def test_joints_that_the_reference_lacks_are_not_scored_and_an_empty_row_is_no_one(figures):
    wrists_m = np.where([["wrist" in name] for name in LIMB_JOINTS], BODY_M + np.array([0, 0, 0.05]), np.nan)
    found = figures([(0, 1, BODY_M), (0.1, 1, BODY_M)], [(0, 1, wrists_m), (0.1, 1, np.nan * BODY_M)], tolerance=0.04)
    assert (found["Mean joint error"], found["Joints within 4 cm"], found["Extra bodies"]) == ("50.0 mm", "0.0%", "1")


def test_a_run_that_found_no_one_misses_all(figures):
    found = figures([], [(0, 1, BODY_M), (0.1, 1, BODY_M)])
    assert (found["Found"], found["Mean joint error"]) == ("0.0%", "unknown")


@pytest.mark.parametrize(
    ("reference", "cause"),
    [
        ([(500, 1, BODY_M)], "use one clock"),
        ([(0, 1, 1000 * BODY_M)], "give positions in metres"),
        ([(np.nan, 1, BODY_M)], "has no stamp"),
        ([], "no row with a limb joint"),
    ],
)
def test_an_unusable_reference_is_refused_with_the_remedy(figures, reference, cause):
    with pytest.raises(InputError, match=cause):
        figures([(0, 1, BODY_M)], reference)


def test_the_command(bodytrack, tmp_path):
    path = table(tmp_path / "joints.csv", [(0, 1, BODY_M)])
    assert "100.0%" in bodytrack("score", path, path).stdout
