import numpy as np
import pytest

from bodytrack_ros.body.description import LIMB_JOINTS
from bodytrack_ros.config.options import InputOptions
from bodytrack_ros.io.readers.bag_frames import BagFrames
from bodytrack_ros.io.readers.bags import Bag
from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.simulation.people import Person, exercise
from bodytrack_ros.simulation.scene import Scene, camera_pose, pinhole

MS, START = 10**6, 10**10
CAMERA, PIXELS = Camera(32, 24, 25.0, 25.0, 15.5, 11.5), np.full((24, 32), 2000, np.uint16)


def stream(messages, name, times_ms, delay_ms=0, clock_ms=0, frame=None):
    for ms in times_ms:
        stamp_ns, recorded_ns = START + (ms + clock_ms) * MS, START + (ms + delay_ms) * MS
        yield f"/{name}/depth/image", recorded_ns, messages.image(PIXELS, None, stamp_ns, frame or name)
        yield f"/{name}/depth/camera_info", recorded_ns, messages.info(CAMERA, stamp_ns, frame or name)


def read(messages, tmp_path, *streams, linked="abc", **options):
    """Each moment's time in ms and cameras, and the problems."""
    places = {name: np.eye(4) + np.eye(4, k=3) * "abc".index(name) for name in linked}
    entries = [("/tf_static", START, messages.tf("rig", name, place)) for name, place in places.items()]
    problems, moments = [], []
    with Bag(messages.write_bag(tmp_path / "bag", entries + [entry for each in streams for entry in each])) as bag:
        for timed in BagFrames(bag, InputOptions(**options), False, problems.append):
            frames = list(timed.frames.values())
            for frame in (frame for frame in frames if frame.mount):
                assert frame.mount.output_frame_id == "a"
                assert frame.mount.output_from_camera[0, 3] == "abc".index(frame.depth.frame_id)
            moments.append(((frames[0].depth.stamp_ns - START) // MS, "".join(f.depth.frame_id for f in frames)))
            assert all(frame.mount or frame.depth.frame_id == "a" for frame in frames) or options
    return moments, problems


def test_cameras_that_are_not_synchronised_share_moments(messages, tmp_path):
    times = range(0, 990, 33)
    a, b = stream(messages, "a", times, delay_ms=90), stream(messages, "b", times, clock_ms=12)
    moments, problems = read(messages, tmp_path, a, b, stream(messages, "c", times, delay_ms=150, clock_ms=-9))
    assert (moments, problems) == ([(ms, "abc") for ms in times], [])


@pytest.mark.parametrize("away", "abc")
@pytest.mark.parametrize("gap", [range(0, 600), range(300, 1600), range(1500, 9000)])
def test_any_camera_may_be_away_and_no_moment_is_lost(messages, tmp_path, away, gap):
    times = range(0, 2000, 50)
    streams = [stream(messages, name, [ms for ms in times if name != away or ms not in gap]) for name in "abc"]
    expected = [(ms, "abc".replace(away, "") if ms in gap else "abc") for ms in times]
    assert read(messages, tmp_path, *streams) == (expected, [])


@pytest.mark.parametrize(("period_ms", "clock_ms"), [(11, 0), (200, 0), (33, 700), (33, -700), (33, 5000), (33, -5000)])
def test_another_rate_or_clock_never_turns_time_back(messages, tmp_path, period_ms, clock_ms):
    times = range(0, 1980, 66)
    other = stream(messages, "b", range(0, 1900, period_ms), delay_ms=1, clock_ms=clock_ms)
    stamps = [ms for ms, _ in read(messages, tmp_path, stream(messages, "a", times), other)[0]]
    assert stamps == sorted(set(stamps)) and set(times) <= set(stamps)


def test_a_camera_that_tf_does_not_connect_is_named_and_can_be_chosen(messages, tmp_path):
    moments, (problem,) = read(messages, tmp_path, *(stream(messages, name, [0, 33]) for name in "abc"), linked="ac")
    assert moments == [(0, "ac"), (33, "ac")]
    assert "TF does not connect b with a" in problem and "camera:=/b/depth/image" in problem
    (tmp_path / "again").mkdir()
    streams = (stream(messages, name, [0]) for name in "abc")
    assert read(messages, tmp_path / "again", *streams, camera="/b/depth/image") == ([(0, "b")], [])


def test_two_cameras_with_one_frame_are_not_mixed(messages, tmp_path):
    moments, (problem,) = read(messages, tmp_path, stream(messages, "a", [0]), stream(messages, "b", [0], frame="a"))
    assert moments == [(0, "a")] and "give each camera its own" in problem


def test_a_person_stays_tracked_in_the_first_cameras_frame_while_it_is_away(messages, command, tmp_path):
    pytest.importorskip("open3d")
    poses, entries, truths = {"a": camera_pose(), "b": camera_pose(0.6, -1.6, heading=0.7)}, [], []
    for name, pose in poses.items():
        scene = Scene([Person(exercise)], camera=pinhole(320, 240), room_from_camera=pose, has_color=False)
        entries.append(("/tf_static", 1, messages.tf("world", name, pose)))
        for index in range(18):
            shot = scene.shoot(index / 30)
            depth = shot.frame.depth
            truths += shot.truths if name == "a" else []
            if name == "b" or not 9 <= index < 15:
                entries.append(
                    (f"/{name}/depth/image", depth.stamp_ns, messages.image(depth.pixels, None, depth.stamp_ns, name))
                )
        entries.append((f"/{name}/depth/camera_info", 1, messages.info(depth.camera, 0, name)))
    assert command("track", messages.write_bag(tmp_path / "bag", entries), "--csv", "a.csv", "--video", "a.avi")[0] == 0
    rows = np.genfromtxt(tmp_path / "a.csv", delimiter=",", names=True)
    assert set(rows["body_id"]) == {1} and len(rows) >= 12
    for row, truth in zip(rows[-10:], truths[-10:]):
        errors_m = [[row[f"{joint}_{axis}"] for axis in "xyz"] - truth.positions[joint] for joint in LIMB_JOINTS]
        assert np.linalg.norm(errors_m, axis=1).mean() < 0.06
