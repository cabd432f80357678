import numpy as np
import pytest
from rclpy.serialization import deserialize_message, serialize_message
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import PointCloud2

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.messages.point_clouds import decode_points
from bodytrack_ros.nodes.runtime.exchange import from_message, to_message
from bodytrack_ros.nodes.runtime.messages import quaternion_from_matrix
from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.sensing.frames import (
    CONTOUR_POINT,
    HISTOGRAM_ENTRY,
    MATCH_POINT,
    Cloud,
    Contour,
    Histograms,
    Matches,
)


def sent(data):
    return serialize_message(to_message(data))


@pytest.mark.parametrize("share_read", [0.8, 0.0])
def test_the_pose_node_gets_the_depth_nodes_cloud_and_rviz_its_points(share_read):
    random = np.random.default_rng(0)
    depth_m = (random.uniform(1, 5, (24, 32)) * (random.random((24, 32)) < share_read)).astype(np.float32)
    cloud = Cloud(1700000000_123456789, "optical", Camera(32, 24, 26.123, 27.1 / 3, 15.3, 11.7), depth_m, depth_m > 4)
    received, message = from_message(Cloud, sent(cloud)), deserialize_message(sent(cloud), PointCloud2)
    assert (received.stamp_ns, received.frame_id, received.camera) == (cloud.stamp_ns, cloud.frame_id, cloud.camera)
    assert received.depth_m.dtype == np.float32 and received.depth_m.flags.c_contiguous
    np.testing.assert_array_equal(received.depth_m, depth_m)
    np.testing.assert_array_equal(received.floor, cloud.floor)

    xyz = np.stack([decode_points(message)[axis] for axis in "xyz"], axis=-1)
    np.testing.assert_allclose(xyz, np.where(depth_m[..., None] > 0, cloud.points_m(), np.nan), rtol=1e-6)


@pytest.mark.parametrize("count", [0, 7])
@pytest.mark.parametrize(
    ("kind", "dtype"), [(Contour, CONTOUR_POINT), (Matches, MATCH_POINT), (Histograms, HISTOGRAM_ENTRY)]
)
def test_contours_matches_and_histograms_arrive_as_they_left(kind, dtype, count):
    points = np.frombuffer(np.random.default_rng(0).bytes(count * dtype.itemsize), dtype)
    received = from_message(kind, sent(kind(5, "optical", points)))
    assert (received.stamp_ns, received.points.dtype, received.points.tobytes()) == (5, dtype, points.tobytes())


def test_quaternions_agree_with_scipys_also_for_half_turns():
    for turn in Rotation.from_rotvec(
        np.r_[np.random.default_rng(0).normal(0, 2, (50, 3)), np.pi * np.eye(3), np.zeros((1, 3))]
    ):
        transform = np.eye(4)
        transform[:3, :3] = turn.as_matrix()
        assert abs(turn.as_quat() @ quaternion_from_matrix(transform)) == pytest.approx(1)


def test_another_kind_of_cloud_is_refused():
    with pytest.raises(InputError, match="fields"):
        from_message(Cloud, sent(Contour(0, "optical", np.zeros(30, CONTOUR_POINT))))
