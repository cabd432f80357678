import shlex
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from bodytrack_ros.io.messages.cloud_projection import FORWARD_FROM_OPTICAL
from bodytrack_ros.io.messages.transforms import pose_matrix
from bodytrack_ros.simulation.people import Person, exercise
from bodytrack_ros.simulation.scene import EPOCH_NS, Scene, camera_pose, pinhole

pytest.importorskip("open3d")
POSES = {"a": camera_pose(pitch_down=0.15), "b": camera_pose(1.2, 2.4, 1.6, heading=-1.05, pitch_down=0.3)}


def record(messages, path, speed, clock_s=0.0):
    """The second camera's driver hangs its optical frame on a link."""
    person = Person(lambda time_s: exercise(time_s, x_m=2.6, y_m=speed * (time_s - 1.3)))
    entries = [("/tf_static", EPOCH_NS, messages.tf("b_link", "b_optical", FORWARD_FROM_OPTICAL))]
    for name, pose in POSES.items():
        scene = Scene([person], camera=pinhole(320, 240), room_from_camera=pose, has_color=False)
        for index in range(40):
            frame = scene.shoot(index / 15).frame
            stamp_ns = frame.depth.stamp_ns + (round(1e9 * clock_s) if name == "b" else 0)
            frame = replace(frame, depth=replace(frame.depth, frame_id=f"{name}_optical", stamp_ns=stamp_ns))
            entries += [(topic.replace("/camera/", f"/{name}/"), *rest) for topic, *rest in messages.of_frames([frame])]
    return messages.write_bag(path, entries)


@pytest.mark.parametrize("clock_s", [0, 0.4])
def test_the_command_places_the_root_of_the_further_cameras_tree(command, messages, tmp_path, clock_s):
    status, printed = command("calibrate", record(messages, tmp_path / "bag", speed=0.6, clock_s=clock_s))
    comment, *notes, line = printed.splitlines()
    assert ["s ahead of those of /a/" in note for note in notes] == ([True] if clock_s else [])
    words = shlex.split(line)
    assert status == 0 and words[:4] == ["ros2", "run", "tf2_ros", "static_transform_publisher"]
    given = dict(zip(words[4::2], words[5::2]))
    assert (given["--frame-id"], given["--child-frame-id"]) == ("a_optical", "b_link") and "sure to within" in comment
    pose = pose_matrix([float(given[f"--{name}"]) for name in ("x", "y", "z", "qx", "qy", "qz", "qw")])
    error = np.linalg.solve(POSES["b"], POSES["a"] @ pose @ FORWARD_FROM_OPTICAL)
    assert np.linalg.norm(error[:3, 3]) < 0.04 and Rotation.from_matrix(error[:3, :3]).magnitude() < np.radians(1)


def test_someone_who_exercises_on_the_spot_is_refused(command, messages, tmp_path):
    status, printed = command("calibrate", record(messages, tmp_path / "bag", speed=0))
    assert status == 1 and "moved too little" in printed and "static_transform_publisher" not in printed


def test_one_camera_is_refused(command, exercise_bag):
    assert command("calibrate", exercise_bag) == (
        1,
        f"bodytrack: {exercise_bag} has only the camera /camera/depth/image_raw: record two or more in one bag\n",
    )
