"""Loads the networks' ONNX files, which OpenCV runs."""

from __future__ import annotations

from pathlib import Path

import cv2
import numpy as np

from bodytrack_ros.errors import InputError

WEIGHTS = Path(__file__).parent / "weights"


def load(path: Path) -> cv2.dnn.Net:
    """The network in this file."""
    if not path.is_file():
        raise InputError(f"the network {path} is missing: install bodytrack again")
    try:
        return cv2.dnn.readNetFromONNX(str(path))
    except cv2.error as error:
        raise InputError(f"OpenCV {cv2.__version__} cannot read the network {path}: install bodytrack again") from error


def sigmoid(logits: np.ndarray) -> np.ndarray:
    """Probabilities from logits."""
    return 1 / (1 + np.exp(-np.clip(logits, -30, 30)))
