"""Ids and their topics, across three processes."""

from dataclasses import replace

import pytest
from diagnostic_msgs.msg import DiagnosticArray
from hri_msgs.msg import IdsList
from sensor_msgs.msg import PointCloud2

from bodytrack_ros import Frame
from bodytrack_ros.nodes.outputs.camera_output import CameraOutput
from bodytrack_ros.simulation.people import Person, Pose
from bodytrack_ros.simulation.scene import Scene, pinhole

pytest.importorskip("open3d")
NEAR, FAR = Person(lambda t: Pose(x_m=2.4, y_m=0.5)), Person(lambda t: Pose(x_m=3.6, y_m=-0.8), shirt=(60, 160, 70))


def frame_of(*people):
    return Scene(people, camera=pinhole(240, 180)).shoot(0).frame


def test_an_id_and_its_topics_last_and_whoever_is_left_out_is_reported(running):
    alone, both, empty = frame_of(NEAR), frame_of(NEAR, FAR), frame_of()
    with running(max_people=1) as run:
        probe, camera = run.probe, CameraOutput(run.probe.node, "/camera")
        lists, colours = run.collect(IdsList, "/humans/bodies/tracked"), run.collect(PointCloud2, "histograms")
        reports = run.collect(DiagnosticArray, "/diagnostics")

        def show_until(frame, condition):
            run.stream_until(condition, lambda stamp_ns: camera.publish(frame, stamp_ns))

        def publishers():
            topic = f"/humans/bodies/{name}/joint_states"
            return [list(info.endpoint_gid) for info in probe.node.get_publishers_info_by_topic(topic)]

        show_until(alone, lambda: lists and lists[-1].ids and len(colours) > 10)
        (name,) = lists[-1].ids
        show_until(alone, publishers)
        before, count = publishers(), len(lists)
        run.show(camera, empty)
        run.show(camera, Frame(replace(alone.depth, pixels=0 * alone.depth.pixels)))
        show_until(alone, lambda: len(lists) > count + 10)
        assert publishers() == before

        show_until(empty, lambda: not publishers())
        run.stamp_ns += 30 * 10**9
        show_until(alone, lambda: lists[-1].ids)
        assert lists[-1].ids == [name]

        show_until(both, lambda: any(v.key == "left_out" and v.value == "1" for v in reports[-1].status[0].values))
        run.wait_for_log("max_people:=1 is reached, so 1 person in view is left out")
        assert lists[-1].ids == [name]
