"""A Camera from a CameraInfo message."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.headers import Message
from bodytrack_ros.sensing.camera import Camera

_FISHEYE_MODELS = ("equidistant", "fisheye", "kannala_brandt4")


def _matrix(info: Message, name: str) -> np.ndarray:
    # ROS 1 spells the matrices in capitals.
    return np.asarray(getattr(info, name) if hasattr(info, name) else getattr(info, name.upper()), float)


def decode_camera(info: Message, width: int, height: int, is_rectified: bool = False) -> Camera:
    """The camera of a `width` x `height` image, which may be a region of the calibrated one, binned or scaled."""
    raw, rectified = _matrix(info, "k")[[0, 4, 2, 5]], _matrix(info, "p")[[0, 5, 2, 6]]
    has_raw, has_rectified = bool((raw[:2] > 0).all()), bool((rectified[:2] > 0).all())
    if not (has_raw or has_rectified):
        raise InputError("the CameraInfo has no focal length: calibrate the camera, or give intrinsics:=fx,fy,cx,cy")
    fx, fy, cx, cy = (rectified if has_rectified and (is_rectified or not has_raw) else raw).tolist()

    distortion = np.trim_zeros(_matrix(info, "d"), "b") if has_raw and not is_rectified else np.zeros(0)
    if len(distortion) and info.distortion_model.lower() in _FISHEYE_MODELS:
        raise InputError(f"the distortion model {info.distortion_model} is not supported: use a rectified topic")

    # Calibration and region are in pixels of the whole sensor. The image's size accounts for any binning.
    region = info.roi
    scale_x = width / (region.width or info.width or width * max(info.binning_x, 1))
    scale_y = height / (region.height or info.height or height * max(info.binning_y, 1))
    cx, cy = (cx - region.x_offset + 0.5) * scale_x - 0.5, (cy - region.y_offset + 0.5) * scale_y - 0.5
    return Camera(width, height, fx * scale_x, fy * scale_y, cx, cy, tuple(distortion.tolist()))
