"""Our own serialised messages against rclpy's."""

import struct
from itertools import product

import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState
from tf2_msgs.msg import TFMessage

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.messages.headers import frame_of, stamp_ns_of
from bodytrack_ros.io.messages.images import decode_color, decode_depth
from bodytrack_ros.io.messages.point_clouds import decode_points
from bodytrack_ros.nodes.runtime import cdr
from bodytrack_ros.nodes.runtime.messages import create_cloud, header, image_message, transform_message

STAMP_NS = 1700000000_123456789
FRAMES = ["", "a", "ab", "abc", "abcd", "kamera_über"]  # each moves the padding
POINT = np.dtype([("x", "<f8"), ("y", "<f4"), ("z", "<f4"), ("ring", "u1"), ("normal", "<f4", 3)])


@pytest.mark.parametrize("frame_id", FRAMES)
@pytest.mark.parametrize("velocities", [(), (0.5, -2.0, 0.0)])
def test_rclpy_reads_our_joint_state(frame_id, velocities):
    data = cdr.write_joint_state(STAMP_NS, frame_id, {"waist": 0.1, "l_knee": -1.5, "x": 3.0}, velocities, "_abcde")
    assert deserialize_message(data, JointState) == JointState(
        header=header(STAMP_NS, frame_id),
        name=["waist_abcde", "l_knee_abcde", "x_abcde"],
        position=[0.1, -1.5, 3.0],
        velocity=list(velocities),
    )


@pytest.mark.parametrize("frame_id", FRAMES)
@pytest.mark.parametrize(("shape", "dtype"), [((3, 5, 3), np.uint8), ((3, 5), np.uint16), ((3, 5), np.float32)])
def test_we_read_rclpys_image(frame_id, shape, dtype):
    pixels = np.random.default_rng(0).uniform(0, 255, shape).astype(dtype)
    message = cdr.read_image(serialize_message(image_message(STAMP_NS, frame_id, pixels)))
    assert (stamp_ns_of(message), frame_of(message)) == (STAMP_NS, frame_id)
    np.testing.assert_array_equal((decode_color if dtype == np.uint8 else decode_depth)(message), pixels)


@pytest.mark.parametrize("frame_id", FRAMES)
def test_we_read_rclpys_cloud(frame_id):
    points = np.frombuffer(np.random.default_rng(0).bytes(6 * POINT.itemsize), POINT).reshape(2, 3)
    message = cdr.read_cloud(serialize_message(create_cloud(header(STAMP_NS, frame_id), points)))
    decoded = decode_points(message)
    assert (stamp_ns_of(message), frame_of(message)) == (STAMP_NS, frame_id)
    assert (decoded.shape, decoded.dtype, decoded.tobytes()) == (points.shape, POINT, points.tobytes())


def test_a_big_endian_machines_image_is_read():
    data = bytes(4) + struct.pack(">iII4sIII6sBxIIHH", 2, 3, 4, b"cam", 1, 2, 6, b"16UC1", 1, 4, 4, 1000, 2000)
    message = cdr.read_image(data)
    assert (stamp_ns_of(message), frame_of(message)) == (2_000_000_003, "cam")
    assert decode_depth(message).tolist() == [[1000, 2000]]


def test_a_message_that_ends_early_is_refused():
    data = serialize_message(image_message(STAMP_NS, "camera", np.ones((4, 4), np.uint16)))
    for length in range(data.rindex(b"\x01\x00" * 16) + 32):
        with pytest.raises(InputError, match="ends early"):
            cdr.read_image(data[:length])


def test_transforms_pass_both_ways_between_us_and_rclpy():
    links = [(parent, child, STAMP_NS + index) for index, (parent, child) in enumerate(product(FRAMES, FRAMES))]
    expected = TFMessage(transforms=[transform_message(stamp_ns, *names, np.eye(4)) for *names, stamp_ns in links])
    assert deserialize_message(cdr.write_identities(links), TFMessage) == expected
    expected.transforms[-1].transform.translation.y = 2.5
    data = serialize_message(expected)
    read = list(cdr.read_transforms(data))
    assert [link[:3] for link in read] == links and read[-1][3] == (0, 2.5, 0, 0, 0, 0, 1)
    with pytest.raises(InputError, match="ends early"):
        list(cdr.read_transforms(data[:-20]))
