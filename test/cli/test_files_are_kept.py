"""A run replaces only what the user named, and only with something whole."""

import json
import resource
import shutil
import signal
import subprocess
import sys
from argparse import Namespace
from pathlib import Path

import cv2
import pytest

from bodytrack_ros.cli import track
from bodytrack_ros.cli.outputs import Outputs
from bodytrack_ros.io.writers.joint_csv import JointWriter
from bodytrack_ros.simulation.people import Person, Pose
from bodytrack_ros.simulation.scene import Scene, pinhole

LENS = "intrinsics:=262.5,262.5,159.5,119.5"


@pytest.fixture(scope="module")
def two_people(tmp_path_factory):
    """A folder of depth PNGs."""
    pytest.importorskip("open3d")
    people = [Person(lambda _, y_m=y_m: Pose(y_m=y_m)) for y_m in (-0.6, 0.6)]
    pixels = Scene(people, camera=pinhole(320, 240), has_color=False).shoot(0).frame.depth.pixels
    folder = tmp_path_factory.mktemp("pngs")
    (folder / "depth").mkdir()
    for index in range(20):
        cv2.imwrite(str(folder / "depth" / f"{index:04}.png"), pixels)
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    "words",
    [
        "bag/metadata.yaml --csv bag/MCAP",
        "bag/MCAP --stats bag/metadata.yaml",
        "link --bag-out bag/joints.mcap",
        "pngs --plot pngs/depth/0003.png",
        "pngs --plot pngs/knees.png",
    ],
)
def test_a_recording_is_not_changed(command, exercise_bag, two_people, tmp_path, words):
    shutil.copytree(exercise_bag, tmp_path / "bag")
    shutil.copytree(two_people, tmp_path / "pngs")
    (tmp_path / "link").symlink_to("bag")
    (storage,) = (path.name for path in (tmp_path / "bag").iterdir() if path.suffix != ".yaml")
    before = contents(tmp_path)
    status, said = command("track", *words.replace("MCAP", storage).split(), LENS)
    assert status == 1 and "inside the recording" in said and contents(tmp_path) == before


def test_a_table_beside_the_frames_leaves_the_next_run_as_it_was(command, two_people, tmp_path):
    shutil.copytree(two_people, tmp_path / "pngs")
    assert [command("track", "pngs", LENS, "--csv", name)[0] for name in ("pngs/a.csv", "b.csv")] == [0, 0]
    assert (tmp_path / "pngs/a.csv").read_text() == (tmp_path / "b.csv").read_text()


def test_a_further_persons_motion_replaces_no_file(command, two_people, tmp_path):
    takes = [tmp_path / f"take_{number}.bvh" for number in (1, 2)]
    for take in takes:
        take.write_text("another take")
    status, said = command("track", two_people, LENS, "--bvh", "take.bvh")
    (further,) = tmp_path.glob("take_?-2.bvh")
    assert status == 0 and further.name in said and further.read_text().startswith("HIERARCHY")
    assert [take.read_text() for take in takes] == ["another take"] * 2


@pytest.mark.parametrize(
    "words", ["--video a.mp4", "--video a.avi", "--video a.gif", "--bvh a.bvh", "--plot a.pdf", "--bag-out a.mcap"]
)
def test_a_full_disk_is_an_error_and_costs_no_earlier_result(two_people, tmp_path, words):
    flag, name = words.split()
    (tmp_path / name).write_text("earlier")
    done = subprocess.run(
        [sys.executable, "-B", "-m", "bodytrack_ros.cli", "track", two_people, LENS, flag, name],
        cwd=tmp_path,
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)),
    )
    assert done.returncode == 1 and "Traceback" not in done.stderr and "Wrote" not in done.stderr
    assert contents(tmp_path) == {tmp_path / name: b"earlier"}


@pytest.mark.parametrize("flag", ["--csv", "--stats"])
def test_the_error_of_a_full_disk_names_the_file(command, two_people, flag):
    assert command("track", two_people, LENS, flag, "/dev/full") == (
        1,
        "bodytrack: /dev/full: No space left on device\n",
    )


def test_a_reference_whose_stamps_were_rounded_is_named(command, two_people, tmp_path):
    command("track", two_people, LENS, "--csv", "a.csv")
    header, *rows = (tmp_path / "a.csv").read_text().splitlines()
    (tmp_path / "b.csv").write_text("\n".join([header, *("0," + row.partition(",")[2] for row in rows)]))
    assert command("score", "a.csv", "a.csv")[0] == 0
    status, said = command("score", "a.csv", "b.csv")
    assert status == 1 and "rounded the stamps" in said


@pytest.mark.parametrize(("output", "keeps_images"), [("--csv a.csv", False), ("--video a.avi", True)])
def test_smoothing_keeps_images_only_for_a_video(command, two_people, monkeypatch, output, keeps_images):
    written, write = [], Outputs.write
    monkeypatch.setattr(Outputs, "write", lambda *given: (written.append(given[1]), write(*given)))
    assert command("track", two_people, LENS, "--smooth", *output.split())[0] == 0
    assert {bool(frame.depth.pixels.any()) for frame in written} == {keeps_images}


def test_ctrl_c_in_the_middle_of_a_frames_writing_leaves_all_files_whole_and_alike(two_people, tmp_path, monkeypatch):
    def write(*given, real=JointWriter.write):
        real(*given)
        if given[1]:
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(JointWriter, "write", write)
    monkeypatch.chdir(tmp_path)
    flags = Namespace(csv=Path("a.csv"), video=Path("a.avi"), stats=Path("a.json"), recordings=[two_people])
    vars(flags).update(dict.fromkeys(("bag_out", "bvh", "trc", "plot", "angles", "smooth", "world")))
    with pytest.raises(KeyboardInterrupt):
        track.run(flags, dict([LENS.split(":=")]))
    frames = json.loads(flags.stats.read_text())["frames"]
    assert cv2.VideoCapture("a.avi").get(cv2.CAP_PROP_FRAME_COUNT) == frames > 1
