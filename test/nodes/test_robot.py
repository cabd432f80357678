"""The nodes on robots that are not a camera alone on a desk."""

import contextlib
import dataclasses
import os
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from sensor_msgs.msg import PointCloud2
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage

from bodytrack_ros.body.description import LIMB_JOINTS
from bodytrack_ros.io.messages.cloud_projection import FORWARD_FROM_OPTICAL
from bodytrack_ros.io.messages.headers import stamp_ns_of
from bodytrack_ros.io.messages.transforms import TransformTree
from bodytrack_ros.nodes.launching.environment import private_domain
from bodytrack_ros.nodes.launching.plan import Process
from bodytrack_ros.nodes.outputs.camera_output import CameraOutput
from bodytrack_ros.nodes.runtime.messages import latched, transform_message
from bodytrack_ros.simulation.people import Person, Pose
from bodytrack_ros.simulation.scene import Scene, camera_pose, pinhole

pytest.importorskip("open3d")
MOUNT = camera_pose(z_m=2.3, pitch_down=0.8)
SECOND_NS = 10**9


def shoot(*people):
    shot = Scene(people, camera=pinhole(240, 180, 75), room_from_camera=MOUNT, has_color=False).shoot(0)
    depth = dataclasses.replace(shot.frame.depth, frame_id="camera_link")
    return dataclasses.replace(shot, frame=dataclasses.replace(shot.frame, depth=depth))


@pytest.fixture(scope="module")
def shot():
    return shoot(Person(lambda _: Pose({"r_p_shoulder": 1.0}, x_m=1.7)))


class Robot:
    """The second of two, with TF in its namespace. Its camera is on a head that looks down, in an x-forward frame."""

    def __init__(self, run):
        self.run, self.tree, self.links = run, TransformTree(), []
        probe, spaces = run.probe, ("/robot1", "/robot2")
        probe.listen(TFMessage, "/robot2/tf", self._on_tf)
        probe.listen(TFMessage, "/robot2/tf_static", lambda message: self.tree.add(message, True), latched(10))
        probe.listen(
            PointCloud2, "/robot2/bodytrack/contour", lambda each: setattr(probe, "answered_ns", stamp_ns_of(each))
        )
        self.other, self.camera = (CameraOutput(probe.node, f"{name}/head", tf_prefix=name) for name in spaces)
        self._neck = probe.node.create_publisher(TFMessage, "/robot2/tf", 10)
        self.urdfs = run.collect(String, "/robot2/bodytrack/robot_description", latched())

    def play(self, frame, condition):
        def send(stamp_ns):
            head = transform_message(stamp_ns, "base_footprint", "camera_link", MOUNT @ FORWARD_FROM_OPTICAL.T)
            self._neck.publish(TFMessage(transforms=[head]))
            self.camera.publish(frame, stamp_ns)

        self.run.stream_until(condition, send)

    def latest(self, link, target="base_footprint"):
        """Where the newest transform of the nearest person's link puts it."""
        frame = f"robot2/human/{link}"
        stamps_ns = [stamp_ns_of(each) for each in self.links if each.child_frame_id == frame]
        pose = self.tree.lookup(target, frame, max(stamps_ns, default=0))
        return None if pose is None else pose[:3, 3]

    def _on_tf(self, message):
        self.tree.add(message, is_static=False)
        self.links += message.transforms


@contextlib.contextmanager
def tracking(started, shot):
    with started as run:
        robot = Robot(run)
        robot.play(shot.frame, lambda: robot.latest("head") is not None)
        yield robot


@pytest.fixture(scope="module")
def robot(running, shot):
    with tracking(running(composed=True, color="none", namespace="robot2", tf_namespace="robot2"), shot) as robot:
        yield robot


def test_a_person_lands_in_the_base_of_a_namespaced_robot_with_a_moving_head(robot, shot):
    robot.play(shot.frame, lambda until_ns=robot.run.stamp_ns + SECOND_NS // 3: robot.run.stamp_ns > until_ns)
    errors_m = [robot.latest(joint) - (MOUNT @ [*shot.truths[0].positions[joint], 1])[:3] for joint in LIMB_JOINTS]
    assert np.linalg.norm(errors_m, axis=1).mean() < 0.05
    assert not robot.other.is_heard("depth") and robot.run.probe.node.count_publishers("/tf") == 0


def test_a_person_who_has_left_is_gone_from_tf_and_rviz_and_comes_back(robot, shot):
    empty, left_ns = shoot().frame, robot.run.stamp_ns
    assert "<visual>" in robot.urdfs[-1].data
    robot.play(empty, lambda: robot.latest("head") is None)
    assert robot.run.stamp_ns - left_ns < SECOND_NS and robot.latest("r_wrist", "robot2/human/torso") is None
    robot.play(empty, lambda: "<visual>" not in robot.urdfs[-1].data)

    def late():
        own = [each for each in robot.links if each.child_frame_id.startswith("r_wrist_")]
        return [each for each in own if stamp_ns_of(each) > left_ns + 10 * SECOND_NS]

    robot.run.stamp_ns += 12 * SECOND_NS
    robot.play(empty, lambda: len(late()) == 2)
    robot.play(shot.frame, lambda: robot.latest("head") is not None and "<visual>" in robot.urdfs[-1].data)


def test_another_resolutions_calibration_is_noticed_live_and_said_once(robot, shot):
    depth = shot.frame.depth
    lens = dataclasses.replace(depth.camera, cx=0.7 * depth.camera.width)
    assert "[WARN]" not in robot.run.log
    wrong = dataclasses.replace(shot.frame, depth=dataclasses.replace(depth, camera=lens))
    robot.play(wrong, lambda: "probably for another resolution" in robot.run.log)
    robot.play(wrong, lambda until_ns=robot.run.stamp_ns + SECOND_NS // 3: robot.run.stamp_ns > until_ns)
    assert robot.run.log.count("another resolution") == 1


def test_nav2s_remapping_of_tf_means_the_robots_namespace_and_a_node_that_ends_leaves_no_one(running, shot):
    remapped = ("--ros-args", "-r", "/tf:=tf", "-r", "/tf_static:=tf_static", "-p", "color:=none")
    process = Process("composed_nodes", remapped, is_required=False, namespace="robot2/bodytrack")
    with tracking(running([process]), shot) as robot:
        robot.run.supervisor.running[process].terminate()
        robot.run.probe.wait_for("the person to go", lambda: robot.latest("head") is None)
        assert "tf_namespace" not in robot.run.log


# As Lyrical's rmw_fastrtps 9.4 does it: a raw subscription to a message with a byte array gets nothing.
LYRICAL = """
import sys
if "bodytrack_ros.nodes" in sys.orig_argv:
    from rclpy.node import Node

    def subscribe(node, kind, topic, callback, *rest, raw=False, real=Node.create_subscription, **named):
        is_deaf = raw and kind.__name__ in ("Image", "CompressedImage", "PointCloud2")
        return real(node, kind, topic, (lambda _: None) if is_deaf else callback, *rest, raw=raw, **named)

    Node.create_subscription = subscribe
"""


@pytest.fixture(scope="module")
def discovery_server():
    """Its address. The domain's claim keeps the port free."""
    search = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
    if (server := shutil.which("fast-discovery-server", path=search)) is None:
        pytest.skip("Fast DDS's discovery server is not installed")
    # From Fast DDS 3 on, the first argument is the code of a subcommand, and there is no id.
    is_new = b"libfastdds" in Path(server).read_bytes()
    with private_domain() as variables:
        port = 7400 + 250 * int(variables["ROS_DOMAIN_ID"]) + 248
        command = [server, *(["42"] if is_new else ["-i", "0"]), "-l", "127.0.0.1", "-p", str(port)]
        with subprocess.Popen(command, stdout=subprocess.DEVNULL) as process:
            yield f"127.0.0.1:{port}"
            process.kill()


@pytest.fixture(scope="module")
def behind_server(running, discovery_server, tmp_path_factory):
    """Two processes, which are told to be plain clients as on a TurtleBot 4, with Lyrical's fault."""
    folder = tmp_path_factory.mktemp("lyrical")
    (folder / "sitecustomize.py").write_text(LYRICAL)
    (folder / "share/rmw_fastrtps_cpp").mkdir(parents=True)
    (folder / "share/rmw_fastrtps_cpp/package.xml").write_text("<package><version>9.4.7</version></package>")
    environment = {"ROS_DISCOVERY_SERVER": discovery_server, "ROS_SUPER_CLIENT": "False"}
    for name in ("PYTHONPATH", "AMENT_PREFIX_PATH"):
        environment[name] = os.pathsep.join(filter(None, [str(folder), os.environ.get(name)]))
    with running(environment=environment, color="none", namespace="robot2") as run:
        run.camera = CameraOutput(run.probe.node, "/robot2/oakd", tf_prefix="/robot2")
        run.frame = (
            Scene([Person(lambda _: Pose(x_m=3.3), 2.3)], camera=pinhole(160, 120), has_color=False).shoot(0).frame
        )
        yield run


def test_the_nodes_work_behind_a_discovery_server_and_without_raw_images(behind_server):
    run = behind_server
    postures = run.collect(String, "/robot2/bodytrack/posture")
    run.stream_until(lambda: postures, lambda stamp_ns: run.camera.publish(run.frame, stamp_ns))


def test_a_giant_makes_the_pose_node_doubt_the_calibration(behind_server):
    run = behind_server
    run.stream_until(lambda: "focal length is too short" in run.log, lambda ns: run.camera.publish(run.frame, ns))


def test_a_robots_own_tf_topic_is_pointed_out(behind_server):
    behind_server.wait_for_log("give tf_namespace:=robot2")
    assert behind_server.log.count("tf_namespace") == 1


def test_the_doctor_works_behind_a_discovery_server(behind_server, bodytrack):
    run, done = behind_server, threading.Event()

    def play():
        while not done.wait(0.04):
            run.stamp_ns += 40_000_000
            run.camera.publish(run.frame, run.stamp_ns)

    player = threading.Thread(target=play)
    player.start()
    try:
        result = bodytrack("doctor", "color:=none")
    finally:
        done.set()
        player.join()
    assert "/robot2/oakd/depth/image_raw: 160 x 120" in result.stdout
