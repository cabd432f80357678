"""Two cameras into one tracker, and a second tracker beside it on one of them."""

import dataclasses

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState
from tf2_msgs.msg import TFMessage

from bodytrack_ros.config.options import Options
from bodytrack_ros.io.messages.headers import stamp_ns_of
from bodytrack_ros.nodes.inputs.synchronizer import Synchronizer
from bodytrack_ros.nodes.launching.plan import plan
from bodytrack_ros.nodes.outputs.camera_output import CameraOutput
from bodytrack_ros.nodes.runtime.messages import latched, transform_message
from bodytrack_ros.sensing.frames import Cloud
from bodytrack_ros.simulation.people import Person
from bodytrack_ros.simulation.scene import Scene, camera_pose, pinhole

POSES = {"a": camera_pose(), "b": camera_pose(0.5, -1.5, heading=0.6)}


@pytest.fixture(scope="module")
def shots():
    pytest.importorskip("open3d")
    return {name: Scene([Person()], camera=pinhole(160, 120), room_from_camera=POSES[name]).shoot(0) for name in POSES}


@pytest.fixture(scope="module")
def run(running, shots):
    beside = {"namespace": "side", "camera": "/b", "composed": True, "pictures": False}
    with running([*plan(Options.from_mapping({})), *plan(Options.from_mapping(beside))]) as run:
        cameras, run.fused = {name: CameraOutput(run.probe.node, f"/{name}") for name in shots}, [""]

        def send(names, stamp_ns):
            for name in names:
                frame = shots[name].frame
                frame = dataclasses.replace(frame, depth=dataclasses.replace(frame.depth, frame_id=name))
                cameras[name].publish(frame, stamp_ns + 7_000_000 * (name == "b"))

        def on_report(array):
            if array.status[0].name == "bodytrack/pose_node":
                run.fused += [each.value for each in array.status[0].values if each.key == "cameras"]

        run.play = lambda names, condition: run.stream_until(condition, lambda stamp_ns: send(names, stamp_ns))
        run.probe.listen(DiagnosticArray, "/diagnostics", on_report)
        yield run


def test_cameras_are_joined_once_tf_connects_them_and_each_may_drop_out(run, shots):
    run.play("ba", lambda: "TF does not connect b with a, so that camera is left out" in run.log)
    links = [transform_message(0, "room", name, pose) for name, pose in POSES.items()]
    run.probe.node.create_publisher(TFMessage, "/tf_static", latched()).publish(TFMessage(transforms=links))
    for names, fused in (("ba", "a, b"), ("b", "b"), ("ba", "a, b"), ("a", "a"), ("ba", "a, b")):
        run.play(names, lambda fused=fused: run.fused[-1] == fused)
        run.play(names, lambda since_ns=run.stamp_ns: run.is_tracked_since(since_ns))
        state = run.probe.joint_states[max(run.probe.joint_states)]
        run.play(names, lambda state=state: run.probe.link_positions(["l_hip"], "a", stamp_ns_of(state)))
        found = run.probe.link_positions(["l_hip"], "a", stamp_ns_of(state))["l_hip"]
        assert state.header.frame_id == "a" and np.linalg.norm(found - shots["a"].truths[0].positions["l_hip"]) < 0.1


def test_two_trackers_share_no_topic_and_no_frame(run):
    states, parents = run.collect(JointState, "/side/bodytrack/joint_states"), {}

    def on_tf(message):
        parents.update({each.child_frame_id: each.header.frame_id for each in message.transforms})

    run.probe.listen(TFMessage, "/tf", on_tf)
    run.probe.listen(TFMessage, "/tf_static", on_tf, latched(10))
    frames = {"human/body": "a", "bodytrack_view": "a", "side/human/body": "b", "side/bodytrack_view": "b"}
    run.play("ba", lambda: states and frames.items() <= parents.items())
    run.play("ba", lambda: {parent for child, parent in parents.items() if child.startswith("body_")} == {"a", "b"})

    counts = {name: run.probe.node.count_publishers(name) for name, _ in run.probe.node.get_topic_names_and_types()}
    shared = {name for name, count in counts.items() if count > 1}
    assert shared <= {"/tf", "/tf_static", "/diagnostics", "/rosout", "/parameter_events"}
    pictures = [name for name in counts if counts[name] and name.endswith(("/overlay", "/cropped", "/points"))]
    assert "/bodytrack/overlay" in pictures and not any(name.startswith("/side") for name in pictures)


def moments(arrivals):
    """The stamps by camera of each moment, for (camera, stamp in ms) in their order of arrival."""
    synchronizer, closed = Synchronizer(), []
    for place, stamp_ms in arrivals:
        if synchronizer.leads(place):
            closed.append(synchronizer.close())
        synchronizer.add(place, Cloud(stamp_ms * 10**6, str(place), None, None, None))
        if not synchronizer.is_waiting(needs_color=False):
            closed.append(synchronizer.close())
    return [{place: cloud.stamp_ns // 10**6 for place, cloud in each.items()} for each in closed if each]


def test_a_moment_waits_for_a_camera_that_has_been_delivering():
    arrivals = [(0, 0), (1, 5), (0, 33), (1, 38), (1, 71), (0, 66)]
    assert moments(arrivals) == [{0: 0}, {0: 33, 1: 38}, {0: 66, 1: 71}]


def test_time_never_runs_back_when_the_lead_passes_between_cameras():
    arrivals = [(0, 0), (0, 33), *[(1, 40 + 33 * step) for step in range(8)], (0, 264), (0, 297), (1, 304)]
    stamps = [next(iter(each.values())) for each in moments(arrivals)]
    assert stamps == [0, 33, 205, 238, 271, 297]
