import numpy as np
import pytest

from bodytrack_ros.config.options import InputOptions
from bodytrack_ros.errors import InputError
from bodytrack_ros.io.readers.bag_frames import BagFrames
from bodytrack_ros.io.readers.bags import Bag
from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.sensing.frames import ColorImage, DepthImage, Frame

MS = 10**6
CAMERA = Camera(64, 48, 50.0, 50.0, 31.5, 23.5)
FRAMES = [
    Frame(
        DepthImage(1000 * MS + 33 * MS * index, np.full((48, 64), 2000 + index, np.uint16), CAMERA, "optical"),
        ColorImage(1000 * MS + 33 * MS * index, np.full((48, 64, 3), index, np.uint8), CAMERA),
    )
    for index in range(20)
]
DEPTH, COLOR = "/camera/depth/image_raw", "/camera/color/image_raw"


def read(path, **options):
    problems = []
    with Bag(path) as bag:
        return [
            frame
            for timed in BagFrames(bag, InputOptions(**options), True, problems.append)
            for frame in timed.frames.values()
        ], problems


def assert_complete(frames, problems):
    assert problems == []
    assert [(frame.depth.pixels[0, 0], frame.color.pixels[0, 0, 0]) for frame in frames] == [
        (2000 + n, n) for n in range(20)
    ]
    assert {frame.depth.camera for frame in frames} == {CAMERA}


@pytest.mark.parametrize(("storage", "name"), [("MCAP", "bag.mcap"), ("SQLITE3", "bag.db3")])
def test_a_ros2_bag_opens_as_a_folder_a_bare_file_or_without_metadata(messages, tmp_path, storage, name):
    path = messages.write_bag(tmp_path / "bag", messages.of_frames(FRAMES), storage)
    assert_complete(*read(path))
    (path / "metadata.yaml").unlink()
    assert_complete(*read(path))
    assert_complete(*read(path / name))


def test_a_ros1_bag(ros1_messages, tmp_path):
    assert_complete(*read(ros1_messages.write_bag(tmp_path / "old.bag", ros1_messages.of_frames(FRAMES))))


def test_colour_and_calibration_that_were_recorded_late_still_count(messages, tmp_path):
    entries = [(topic, ns + 100 * MS * (topic == COLOR), message) for topic, ns, message in messages.of_frames(FRAMES)]
    entries = [entry for entry in entries if "info" not in entry[0] or entry[1] == FRAMES[-1].depth.stamp_ns]
    assert_complete(*read(messages.write_bag(tmp_path / "bag", entries)))


def test_registered_depth_borrows_the_colour_calibration(messages, tmp_path):
    entries = [entry for entry in messages.of_frames(FRAMES) if entry[0] != "/camera/depth/camera_info"]
    assert_complete(*read(messages.write_bag(tmp_path / "bag", entries)))


def test_without_calibration_the_message_names_intrinsics_and_they_serve(messages, tmp_path):
    path = messages.write_bag(tmp_path / "bag", [entry for entry in messages.of_frames(FRAMES) if entry[0] == DEPTH])
    with pytest.raises(InputError, match=r"no CameraInfo.*intrinsics:="):
        read(path)
    assert read(path, intrinsics="50,50,31.5,23.5")[0][0].depth.camera == CAMERA


def test_tf_places_the_colour_camera_and_the_moving_robot(messages, tmp_path):
    entries, beside = list(messages.of_frames(FRAMES)), np.eye(4)
    beside[0, 3] = 0.05
    for topic, _, message in entries:
        message.header.frame_id = "color" if "color" in topic else "optical"
    frames, problems = read(messages.write_bag(tmp_path / "without", entries), fixed_frame="odom")
    assert len(frames) == 20 and not any(frame.color or frame.fixed_from_camera for frame in frames)
    assert len(problems) == 2 and "color with optical" in problems[0] and "odom with optical" in problems[1]

    entries.append(("/tf_static", 5000 * MS, messages.tf("optical", "color", beside)))
    for ms in range(950, 1800, 50):
        ahead = np.eye(4)
        ahead[2, 3] = ms / 1000
        entries.append(("/tf", (ms + 20) * MS, messages.tf("odom", "optical", ahead, ms * MS)))
    frames, problems = read(messages.write_bag(tmp_path / "with", entries), fixed_frame="odom")
    assert_complete(frames, problems)
    for frame in frames:
        assert frame.color.color_from_depth[0, 3] == pytest.approx(-0.05)
        assert frame.fixed_from_camera[2, 3] == pytest.approx(frame.depth.stamp_ns / 1e9)


def test_unreadable_and_repeated_messages_are_named_once_and_skipped(messages, tmp_path):
    entries = list(messages.of_frames(FRAMES))
    repeated = [entry for entry in entries if entry[0] == DEPTH][2]
    entries += [repeated, (DEPTH, 1100 * MS, b"\0\1\0\0junk"), (DEPTH, 1200 * MS, b"\0\1\0\0junk")]
    frames, problems = read(messages.write_bag(tmp_path / "bag", entries))
    assert_complete(frames, [])
    assert len(problems) == 2 and "not a readable" in problems[0] and "same stamp" in problems[1]


@pytest.mark.parametrize("rate_hz", [5, 90])
def test_any_rate_with_dropped_frames_and_a_loop(messages, tmp_path, rate_hz):
    entries = []
    for turn in range(40):
        frame, stamp_ns = FRAMES[turn % 20], 10**9 + turn % 20 * 10**9 // rate_hz
        for topic, _, message in messages.of_frames([frame] if turn % 7 else []):
            message.header = messages.header(stamp_ns, "optical")
            entries.append((topic, 10**9 + turn * 10**9 // rate_hz, message))
    frames, problems = read(messages.write_bag(tmp_path / "bag", entries))
    assert problems == [] and [frame.color.pixels[0, 0, 0] for frame in frames] == [n % 20 for n in range(40) if n % 7]
    assert all(frame.depth.pixels[0, 0] - 2000 == frame.color.pixels[0, 0, 0] for frame in frames)


@pytest.mark.parametrize(("count", "drift_ms", "paired"), [(0, 0, 0), (8, 0, 8), (20, 700, 0), (20, -700, 0)])
def test_depth_goes_on_while_colour_is_absent_stops_or_drifts(messages, tmp_path, count, drift_ms, paired):
    entries = list(messages.of_frames(FRAMES))
    colors = [entry for entry in entries if entry[0] == COLOR][:count]
    for _, stamp_ns, message in colors:
        message.header = messages.header(stamp_ns + drift_ms * MS, "optical")
    frames, problems = read(messages.write_bag(tmp_path / "bag", [e for e in entries if e[0] != COLOR] + colors))
    assert problems == [] and [frame.color is not None for frame in frames] == [n < paired for n in range(20)]


def test_what_is_no_bag_is_refused(messages, tmp_path):
    whole = (messages.write_bag(tmp_path / "bag", messages.of_frames(FRAMES)) / "bag.mcap").read_bytes()
    (tmp_path / "empty").mkdir()
    for name, content in (("cut.mcap", whole[:100]), ("text.bag", b"hello"), ("nothing.db3", b""), ("a.txt", b"a")):
        (tmp_path / name).write_bytes(content)
    for name in ("missing", "empty", "cut.mcap", "text.bag", "nothing.db3", "a.txt"):
        with pytest.raises(InputError, match=name):
            read(tmp_path / name)


def test_tf_namespace_chooses_a_robots_camera_and_tf_in_a_fleets_bag(messages, tmp_path):
    lens, wall, entries = Camera(64, 48, 50.0, 50.0, 31.5, 23.5), np.full((48, 64), 2000, np.uint16), []
    for number in (1, 2, 3):
        pose = np.eye(4)
        pose[0, 3] = number
        entries += [
            (f"/robot{number}/tf_static", number, messages.tf("odom", "optical", pose)),
            (f"/robot{number}/depth/camera_info", 5, messages.info(lens)),
            (f"/robot{number}/depth/image", 6, messages.image(wall)),
        ]
    with Bag(messages.write_bag(tmp_path / "bag", entries)) as bag:
        (timed,) = BagFrames(bag, InputOptions(tf_namespace="/robot2", fixed_frame="odom"), False, pytest.fail)
    assert {topic: frame.fixed_from_camera[0, 3] for topic, frame in timed.frames.items()} == {"/robot2/depth/image": 2}
