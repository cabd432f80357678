"""Each driver as its source says that it publishes. All must give the same picture of one scene."""

import numpy as np
import pytest

from bodytrack_ros.config.options import InputOptions
from bodytrack_ros.io.messages.cloud_projection import FORWARD_FROM_OPTICAL
from bodytrack_ros.io.readers.bag_frames import BagFrames
from bodytrack_ros.io.readers.bags import Bag
from bodytrack_ros.sensing.camera import Camera

PLAIN = Camera(64, 48, 50.0, 50.0, 31.5, 23.5)
RATIONAL = Camera(64, 48, 50.0, 50.0, 31.5, 23.5, (0.5, -0.02, 0.001, 0.0, 0.0, 0.84, 0.08, -0.01))
DEPTH_M = np.linspace(1, 4, 48 * 64, dtype=np.float32).round(3).reshape(48, 64)
RGB = np.full((48, 64, 3), (200, 90, 30), np.uint8)
COLORS = {"rgb8": RGB, "bgr8": RGB[..., ::-1], "bgra8": np.dstack([RGB[..., ::-1], RGB[..., 0]])}

# Namespace; depth topic, encoding and frame; the same for colour; camera; the matrix that is left at zero.
DRIVERS = {
    "realsense": ("/camera/camera", "depth/image_rect_raw 16UC1 depth", "color/image_raw rgb8 color", PLAIN, ""),
    "orbbec": ("/camera", "depth/image_raw 16UC1 color_optical", "color/image_raw rgb8 color_optical", PLAIN, ""),
    "azure_kinect": ("", "depth/image_raw 32FC1 depth_link", "rgb/image_raw bgra8 rgb_link", RATIONAL, ""),
    "zed": ("/zed/zed_node", "depth/depth_registered mono16 optical", "rgb/color/rect/image bgra8 optical", PLAIN, ""),
    "depthai": ("/oak", "stereo/image_raw 16UC1 rgb_optical", "rgb/image_raw bgr8 rgb_optical", PLAIN, "k"),
    "openni2": ("/camera", "depth/image_raw 16UC1 depth_optical", "rgb/image_raw rgb8 rgb_optical", PLAIN, "p"),
    "gazebo": ("/rgbd_camera", "depth_image 32FC1 robot/link/rgbd", "image rgb8 robot/link/rgbd", PLAIN, ""),
}  # fmt: skip


@pytest.mark.parametrize("driver", DRIVERS)
def test_a_driver_gives_the_clean_frame_unasked_and_by_name(messages, tmp_path, driver):
    namespace, *streams, camera, zeroed = DRIVERS[driver]
    entries, frames = [], [stream.split()[2] for stream in streams]
    for name, encoding, frame in map(str.split, streams):
        depth = DEPTH_M if encoding == "32FC1" else np.rint(DEPTH_M * 1000).astype(np.uint16)
        info, topic = messages.info(camera, 1, frame), f"{namespace}/{name}"
        if camera.distortion:
            info.distortion_model, info.d = "rational_polynomial", np.array(camera.distortion)
        if zeroed:
            getattr(info, zeroed)[:] = 0
        entries += [(topic, 1, messages.image(COLORS.get(encoding, depth), encoding, 1, frame))]
        entries += [(topic.rpartition("/")[0] + "/camera_info", 1, info)]
    for place, frame in enumerate(dict.fromkeys(frames)):
        pose = (np.eye(4) if driver == "gazebo" else FORWARD_FROM_OPTICAL) @ (np.eye(4) + 0.05 * place * np.eye(4, k=3))
        entries.append(("/tf_static", 1, messages.tf("base_link", frame, pose)))

    with Bag(messages.write_bag(tmp_path / "bag", entries)) as bag:
        for choice in ("auto", driver):
            (timed,) = BagFrames(bag, InputOptions(camera=choice), True, pytest.fail)
            (frame,) = timed.frames.values()
            pixels = frame.depth.pixels
            np.testing.assert_allclose(pixels / (1000 if pixels.dtype == np.uint16 else 1), DEPTH_M, atol=1e-5)
            np.testing.assert_array_equal(frame.color.pixels, RGB)
            np.testing.assert_allclose(frame.depth.up, (0, -1, 0), atol=1e-9)
            assert frame.depth.camera == frame.color.camera == camera
            assert frame.color.color_from_depth[0, 3] == pytest.approx(-0.05 * (frames[0] != frames[1]))
            assert frame.depth.frame_id == frames[0] + "_bodytrack_optical" * (driver == "gazebo")
