"""The nodes on cameras that are absent, late, odd or broken."""

import numpy as np
import pytest
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Image, PointCloud2
from tf2_msgs.msg import TFMessage

from bodytrack_ros.io.messages.cloud_projection import FORWARD_FROM_OPTICAL
from bodytrack_ros.nodes.outputs.camera_output import CameraOutput
from bodytrack_ros.nodes.runtime.messages import create_cloud, header, image_message, latched
from bodytrack_ros.simulation.people import Person
from bodytrack_ros.simulation.scene import Scene, camera_pose, pinhole


def test_nodes_say_what_they_wait_for_and_take_a_late_best_effort_camera(running, exercise_shots):
    with running() as run:
        run.probe.node.create_publisher(Image, "/webcam/picture", 1)
        run.wait_for_log(
            "depth_node]: no data for 5 s: waiting for a depth Image or a PointCloud2, "
            "but the images and clouds are /webcam/picture"
        )
        run.wait_for_log("pose_node]: no data for 5 s: waiting for /bodytrack/points")
        run.wait_for_log("silhouette_node]: no data for 5 s: waiting for a colour image")
        camera = CameraOutput(run.probe.node, "/head", qos_profile_sensor_data)
        run.warm_up(camera, exercise_shots[0].frame, lambda: run.probe.joint_states)
        assert "reading /head/depth/image_raw" in run.log


def test_tracking_goes_on_after_bad_images_and_without_the_silhouette_node(running, exercise_shots):
    with running() as run:
        probe, camera = run.probe, CameraOutput(run.probe.node, "/camera")
        matches = run.collect(PointCloud2, "silhouette_matches")
        broken = probe.node.create_publisher(Image, "/camera/depth/image_raw", 5)
        run.warm_up(camera, exercise_shots[0].frame, lambda: probe.joint_states and matches)

        message = image_message(1, "camera", np.zeros((240, 320), np.uint16))
        message.step = 7
        probe.wait_for("the complaint", lambda: broken.publish(message) or "cannot have step 7" in run.log)
        (silhouette,) = [child for process, child in run.supervisor.running.items() if not process.is_required]
        silhouette.terminate()
        for shot in exercise_shots[:20]:
            stamp_ns = probe.play(camera, shot.frame, shot.frame.depth.stamp_ns)
        probe.wait_for("the joint state", lambda: stamp_ns in probe.joint_states)
        assert run.log.count("cannot have step 7") == 1


def test_a_cloud_in_an_x_forward_frame_gives_the_person_in_that_frame(running, exercise_shots):
    depth, truth = exercise_shots[0].frame.depth, exercise_shots[0].truths[0]
    rotation = FORWARD_FROM_OPTICAL[:3, :3].astype(np.float32)
    xyz = depth.camera.back_project(np.arange(320), np.arange(240)[:, None], depth.pixels / 1000) @ rotation.T
    points = xyz.view([(axis, "<f4") for axis in "xyz"])[..., 0]
    with running(composed=True) as run:
        probe = run.probe
        probe.listen(TFMessage, "/tf_static", lambda message: probe.transforms.add(message, True), latched())
        publisher = probe.node.create_publisher(PointCloud2, "/zed/point_cloud/cloud_registered", 1)
        found = {}
        for index in range(1, 600):
            publisher.publish(create_cloud(header(index * 33_000_000, "zed_link"), points))
            probe.spin_until(lambda: False, 0.1)
            if len(probe.joint_states) > 5 and (
                found := probe.link_positions(["l_hip"], "zed_link", max(probe.joint_states))
            ):
                break
    assert found["l_hip"] == pytest.approx(rotation @ truth.positions["l_hip"], abs=0.08)


def test_fixed_frame_is_taken_from_tf_and_missed_aloud(running):
    pytest.importorskip("open3d")
    still = Scene([Person()], camera=pinhole(320, 240))
    moving = Scene([Person()], camera=still.camera, room_from_camera=lambda time_s: camera_pose(heading=0.2 * time_s))
    with running(composed=True, fixed_frame="odom") as run:
        probe, camera = run.probe, CameraOutput(run.probe.node, "/camera")
        complaint = "TF does not connect odom with camera_optical_frame"
        run.warm_up(camera, still.shoot(0).frame, lambda: probe.joint_states and complaint in run.log)
        for index in range(30):
            frame = moving.shoot(index / 30).frame
            stamp_ns = probe.play(camera, frame, frame.depth.stamp_ns)
        probe.wait_for("the joint state", lambda: stamp_ns in probe.joint_states)
        assert probe.link_positions(["body"], "odom", stamp_ns)["body"][:2] == pytest.approx((2.6, 0), abs=0.06)
