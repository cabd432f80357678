import numpy as np
import pytest

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.messages.calibration import decode_camera
from bodytrack_ros.sensing.camera import Camera

CAMERA = Camera(640, 480, 525.0, 520.0, 319.5, 241.0)


@pytest.mark.parametrize("empty", ["k", "p"])
def test_either_matrix_is_enough(messages, empty):
    info = messages.info(CAMERA)
    getattr(info, empty)[:] = 0
    assert decode_camera(info, 640, 480) == decode_camera(info, 640, 480, is_rectified=True) == CAMERA


def test_ros1_spelling(ros1_messages):
    assert decode_camera(ros1_messages.info(CAMERA), 640, 480) == CAMERA


def test_a_rectified_image_uses_p_and_has_no_distortion(messages):
    bent = Camera(640, 480, 500.0, 500.0, 320.0, 240.0, (0.1, -0.02, 0, 0, 0))
    info = messages.info(bent)
    info.p = messages.info(CAMERA).p
    assert decode_camera(info, 640, 480) == bent
    assert decode_camera(info, 640, 480, is_rectified=True) == CAMERA


def test_a_binned_region_sees_a_point_where_the_sensor_does(messages):
    info, point = messages.info(CAMERA), np.array([0.2, -0.1, 2.0])
    assert decode_camera(info, 320, 240) == CAMERA.binned(2)
    vars(info.roi).update(x_offset=100, y_offset=40, width=400, height=300)
    expected = (CAMERA.project(point) - (100, 40) + 0.5) / 2 - 0.5
    np.testing.assert_allclose(decode_camera(info, 200, 150).project(point), expected)


def test_an_uncalibrated_camera_is_refused(messages):
    info = messages.info(CAMERA)
    info.k[:] = info.p[:] = 0
    with pytest.raises(InputError, match="intrinsics:="):
        decode_camera(info, 640, 480)
