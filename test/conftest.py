"""What the tests share: isolation from other ROS processes, messages, bags and the `bodytrack` command."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

# colcon compiles the kernels into the installed package only, so the checkout must not shadow it.
_CHECKOUT = Path(__file__).resolve().parents[1]
sys.path[:] = [*(entry for entry in sys.path if Path(entry).resolve() != _CHECKOUT), str(_CHECKOUT)]

from bodytrack_ros.nodes.environment import private_domain, use_one_thread  # noqa: E402

use_one_thread()

import numpy as np  # noqa: E402


@pytest.fixture(scope="session", autouse=True)
def _leave_the_checkout(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("outside"))
        yield


@pytest.fixture(scope="session", autouse=True)
def _keep_ros_private():
    with private_domain() as variables:
        os.environ.update(variables)
        yield


class Messages:
    """Makes messages of rosbags' types, independently of the package's own encoders."""

    def __init__(self, store):
        self.store = store
        self.is_ros1 = "seq" in store.types["std_msgs/msg/Header"].__dataclass_fields__

    def new(self, kind, *fields):
        return self.store.types[kind.replace("/", "/msg/")](*fields)

    def header(self, stamp_ns, frame):
        stamp = self.new("builtin_interfaces/Time", *divmod(stamp_ns, 10**9))
        return self.new("std_msgs/Header", *[0] * self.is_ros1, stamp, frame)

    def image(self, pixels, encoding=None, stamp_ns=0, frame="optical", padding=0):
        encoding = encoding or {"uint16": "16UC1", "float32": "32FC1", "uint8": "rgb8"}[pixels.dtype.name]
        rows = np.pad(np.ascontiguousarray(pixels).view(np.uint8).reshape(len(pixels), -1), ((0, 0), (0, padding)))
        layout = (*pixels.shape[:2], encoding, int(pixels.dtype.byteorder == ">"), rows.shape[1])
        return self.new("sensor_msgs/Image", self.header(stamp_ns, frame), *layout, rows.ravel())

    def compressed(self, format_name, data, stamp_ns=0, frame="optical"):
        data = np.frombuffer(bytes(data), np.uint8)
        return self.new("sensor_msgs/CompressedImage", self.header(stamp_ns, frame), format_name, data)

    def info(self, camera, stamp_ns=0, frame="optical"):
        lens = ("plumb_bob", np.array(camera.distortion[:5] or [0.0] * 5), camera.matrix.flatten(), np.eye(3).ravel())
        whole = self.new("sensor_msgs/RegionOfInterest", 0, 0, 0, 0, False)
        head = (self.header(stamp_ns, frame), camera.height, camera.width)
        return self.new("sensor_msgs/CameraInfo", *head, *lens, np.c_[camera.matrix, [0, 0, 0]].ravel(), 0, 0, whole)

    def cloud(self, xyz, stamp_ns=0, frame="optical", dtype=None):
        """`xyz` is (height, width, 3)."""
        points = np.zeros(xyz.shape[:2], dtype or [(axis, "<f4") for axis in "xyz"])
        points["x"], points["y"], points["z"] = np.moveaxis(xyz, -1, 0)
        fields = [
            self.new("sensor_msgs/PointField", name, offset, {4: 7, 8: 8}[kind.itemsize], 1)
            for name, (kind, offset) in points.dtype.fields.items()
        ]
        layout = (points.dtype["x"].byteorder == ">", points.itemsize, points.itemsize * points.shape[1])
        data = points.reshape(-1).view(np.uint8)
        return self.new(
            "sensor_msgs/PointCloud2", self.header(stamp_ns, frame), *points.shape, fields, *layout, data, False
        )

    def tf(self, parent, child, parent_from_child, stamp_ns=0):
        from scipy.spatial.transform import Rotation

        shift = self.new("geometry_msgs/Vector3", *parent_from_child[:3, 3].tolist())
        turn = self.new("geometry_msgs/Quaternion", *Rotation.from_matrix(parent_from_child[:3, :3]).as_quat().tolist())
        transform = self.new("geometry_msgs/Transform", shift, turn)
        stamped = self.new("geometry_msgs/TransformStamped", self.header(stamp_ns, parent), child, transform)
        return self.new("tf2_msgs/TFMessage", [stamped])

    def of_frames(self, frames):
        """(topic, time of recording, message) for frames whose colour is aligned with their depth."""
        for frame in frames:
            stamp_ns, frame_id = frame.depth.stamp_ns, frame.depth.frame_id
            for name, image in (("depth", frame.depth), ("color", frame.color)):
                if image:
                    yield f"/camera/{name}/image_raw", stamp_ns, self.image(image.pixels, None, stamp_ns, frame_id)
                    yield f"/camera/{name}/camera_info", stamp_ns, self.info(image.camera, stamp_ns, frame_id)

    def write_bag(self, path, entries, storage="MCAP", compression=None):
        """Write (topic, time of recording, message) entries. A message of bytes is written as it is."""
        from rosbags import rosbag1, rosbag2

        if self.is_ros1:
            writer, serialize = rosbag1.Writer(path), self.store.serialize_ros1
            writer.chunk_threshold = 1 << 17
            if compression:
                writer.set_compression(writer.CompressionFormat[compression])
        else:
            writer = rosbag2.Writer(path, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
            serialize = self.store.serialize_cdr
            if compression:
                writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
        connections = {}
        with writer:
            for topic, recorded_ns, message in sorted(entries, key=lambda entry: entry[1]):
                if topic not in connections:
                    connections[topic] = writer.add_connection(topic, message.__msgtype__, typestore=self.store)
                raw = message if isinstance(message, bytes) else serialize(message, message.__msgtype__)
                writer.write(connections[topic], recorded_ns, raw)
        return path


def _messages(store_name):
    typesys = pytest.importorskip("rosbags.typesys")
    return Messages(typesys.get_typestore(typesys.Stores[store_name]))


@pytest.fixture(scope="session")
def messages():
    return _messages("ROS2_JAZZY")


@pytest.fixture(scope="session")
def ros1_messages():
    return _messages("ROS1_NOETIC")


@pytest.fixture(scope="session")
def exercise_shots():
    """The demo's first second and a half, at 320 x 240."""
    pytest.importorskip("open3d")
    from bodytrack_ros.simulation.demo import FURNITURE
    from bodytrack_ros.simulation.people import Person, exercise
    from bodytrack_ros.simulation.scene import Scene, pinhole

    scene = Scene([Person(exercise)], FURNITURE, camera=pinhole(320, 240))
    return [scene.shoot(index / 30) for index in range(45)]


@pytest.fixture(scope="session")
def exercise_bag(messages, exercise_shots, tmp_path_factory):
    frames = [shot.frame for shot in exercise_shots]
    return messages.write_bag(tmp_path_factory.mktemp("exercise") / "bag", messages.of_frames(frames))


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs the command within this process, in the test's folder. Gives its status, and all that it printed."""
    from bodytrack_ros.cli.main import main

    def run(*words):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", ["bodytrack", *map(str, words)])
        monkeypatch.setattr("signal.signal", lambda *_: None)
        return main(), "".join(capsys.readouterr())

    return run


@pytest.fixture
def bodytrack(tmp_path):
    """Runs the command in the test's folder. With wait=False, gives the running process."""
    started = []

    def run(*words, wait=True):
        command = [sys.executable, "-m", "bodytrack_ros.cli", *map(str, words)]
        process = subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
        started.append(process)
        if not wait:
            return process
        out, err = process.communicate(timeout=300)
        assert "Traceback" not in err
        return subprocess.CompletedProcess(command, process.returncode, out, err)

    yield run
    for process in started:
        process.kill()
        process.wait()
