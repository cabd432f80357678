"""What a behaviour gets from the real nodes: REP-155, gestures, and two examples."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from std_msgs.msg import String
from visualization_msgs.msg import Marker

from bodytrack_ros.io.messages.headers import stamp_ns_of
from bodytrack_ros.nodes.interface import EACH_BODY, PRIMARY, TRACKED
from bodytrack_ros.nodes.outputs.camera_output import CameraOutput
from bodytrack_ros.nodes.runtime.messages import latched, ros_type
from bodytrack_ros.simulation.people import Person, Pose
from bodytrack_ros.simulation.scene import FRAME_ID, Scene, pinhole

pytest.importorskip("open3d")
pytest.importorskip("hri_msgs")
LENS = pinhole(320, 240)
REST = Pose().angles
POINT = {**REST, "l_p_shoulder": 0.9, "l_elbow": 0.05}
WAVE = {**REST, "r_p_shoulder": 1.6, "r_r_shoulder": 1.5, "r_elbow": 1.4}


def shots(start, end, y_m=(0.0, 0.0), count=10):
    def motion(share):
        angles = {name: (1 - share) * start.get(name, 0) + share * end.get(name, 0) for name in {*start, *end}}
        return Pose(angles, y_m=np.interp(share, (0, 1), y_m))

    scene = Scene([Person(motion)], camera=LENS)
    return [scene.shoot(share) for share in np.linspace(0, 1, count)]


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


@pytest.fixture(scope="module")
def seen(running):
    """A person steps sideways, points, waves and leaves. No /clock runs, so that a slow machine times no one out."""
    with running(composed=True, use_sim_time=True) as run, run.examples("greet", "point_at_floor"):
        return perform(run)


def perform(run):
    def collect(topics):
        qos = {True: latched(), False: 100}
        return {key: run.collect(ros_type(each.kind), each.name, qos[each.is_latched]) for key, each in topics.items()}

    def play(steps, is_done):
        for shot in steps:
            run.show(camera, shot.frame, 66_000_000)
        run.stream_until(is_done, lambda stamp_ns: camera.publish(steps[-1].frame, stamp_ns))

    camera, tracked = CameraOutput(run.probe.node, "/camera"), run.collect(ros_type(TRACKED.kind), TRACKED.name)
    greetings, spots, nearest = run.collect(String, "/greeting"), run.collect(Marker, "/pointed_spot"), collect(PRIMARY)
    step, point, wave = shots(REST, REST, (0.3, 0.0)), shots(REST, POINT), shots(POINT, WAVE, count=16)
    play(step[:1], lambda: tracked and tracked[-1].ids)
    (name,) = tracked[-1].ids
    topics = {key: topic.of_body(name) for key, topic in EACH_BODY.items()}
    own = collect(topics)
    lists = [each for group in (own, nearest) for key, each in group.items() if key != "pointing"]
    play(step[:1], lambda: all(lists) and all(map(run.probe.node.count_publishers, ("/greeting", "/pointed_spot"))))

    for shot in step:
        run.show(camera, shot.frame, 66_000_000)
    stepping_ns = run.stamp_ns
    play(step[-1:] * 3, lambda: True)
    at_rest = (len(greetings), len(spots), len(nearest["pointing"]), nearest["raised_hand"][-1].data)
    play(point + point[-1:] * 6, lambda: True)
    pointing_ns = run.stamp_ns
    late = lambda messages: messages and stamp_ns_of(messages[-1]) > pointing_ns  # noqa: E731
    play(point[-1:], lambda: all(late(each) for each in (spots, own["pointing"], own["skeleton2d"], own["cropped"])))
    pointing = {key: each[-1] for key, each in {**own, "spot": spots}.items()}
    play(wave, lambda: greetings and own["raised_hand"][-1].data == nearest["raised_hand"][-1].data == "right")
    play(wave[-1:] * 5, lambda: True)
    play(
        [Scene(camera=LENS).shoot(0)],
        lambda: not tracked[-1].ids and not any(run.probe.node.count_publishers(each.name) for each in topics.values()),
    )
    truth = point[-1].truths[0].positions
    return SimpleNamespace(**locals())


def test_a_body_has_an_id_of_five_letters_in_its_joints_frames_and_urdf(seen):
    assert re.fullmatch("[a-z]{5}", seen.name)
    state, urdf = seen.pointing["joint_states"], seen.pointing["urdf"].data
    assert f"l_elbow_{seen.name}" in state.name and all(f'joint name="{name}"' in urdf for name in state.name)
    wrist = seen.run.probe.transforms.lookup(FRAME_ID, f"l_wrist_{seen.name}", stamp_ns_of(state))
    assert wrist[:3, 3] == pytest.approx(seen.truth["l_wrist"], abs=0.08)


def test_the_place_in_the_picture_is_right(seen):
    shares = {name: (LENS.project(place) + 0.5) / (320, 240) for name, place in seen.truth.items()}
    skeleton, roi, cropped = (seen.pointing[key] for key in ("skeleton2d", "roi", "cropped"))
    for index, name in {skeleton.LEFT_WRIST: "l_wrist", skeleton.RIGHT_KNEE: "r_knee", skeleton.NOSE: "head"}.items():
        point = skeleton.skeleton[index]
        assert (point.x, point.y) == pytest.approx(shares[name], abs=0.04) and 0.5 < point.c <= 1
    corners = np.r_[np.min(list(shares.values()), axis=0), np.max(list(shares.values()), axis=0)]
    assert (roi.xmin, roi.ymin, roi.xmax, roi.ymax) == pytest.approx(corners, abs=0.1)
    assert (cropped.width / 320, cropped.height / 240) == pytest.approx(corners[2:] - corners[:2], abs=0.17)


def test_posture_position_velocity_and_confidence(seen):
    assert seen.pointing["posture"].posture == seen.pointing["posture"].STANDING
    assert {message.data for message in seen.nearest["posture_name"]} == {"standing"}
    assert xyz(seen.pointing["position"].point) == pytest.approx(seen.truth["body"], abs=0.08)
    (velocity,) = [each.twist.linear for each in seen.nearest["velocity"] if stamp_ns_of(each) == seen.stepping_ns]
    assert xyz(velocity) == pytest.approx((0.5, 0, 0), abs=0.25)
    confidence = seen.pointing["confidence"]
    assert len(confidence.name) == len(confidence.position) == 13 and 0.5 < np.median(confidence.position) <= 1


def test_hanging_arms_neither_greet_nor_point(seen):
    assert seen.at_rest == (0, 0, 0, "none")


def test_the_ray_follows_the_arm(seen):
    pose, along = seen.pointing["pointing"].pose, seen.truth["l_wrist"] - seen.truth["l_shoulder"]
    direction = Rotation.from_quat([*xyz(pose.orientation), pose.orientation.w]).apply((1, 0, 0))
    assert xyz(pose.position) == pytest.approx(seen.truth["l_wrist"], abs=0.08)
    assert direction @ along / np.linalg.norm(along) > np.cos(np.radians(8))


def test_the_example_marks_the_spot_on_the_floor(seen):
    room = Scene().room_from_camera
    shoulder, wrist = (room[:3] @ (*seen.truth[name], 1) for name in ("l_shoulder", "l_wrist"))
    spot = shoulder + (wrist - shoulder) * shoulder[2] / (shoulder - wrist)[2]
    assert xyz(seen.pointing["spot"].pose.position) == pytest.approx(spot, abs=0.45)


def test_the_example_greets_a_raised_hand_once(seen):
    assert [greeting.data for greeting in seen.greetings] == ["Hello! I see your right hand."]
