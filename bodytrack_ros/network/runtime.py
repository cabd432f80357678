"""Loads the networks' ONNX files, which OpenCV runs."""

from __future__ import annotations

import gzip
import zlib
from pathlib import Path

import cv2
import numpy as np

from bodytrack_ros.errors import InputError

WEIGHTS = Path(__file__).parent / "weights"


def file_of(folder: str | Path, name: str) -> Path:
    """Where a network is kept. Its weights have the 16 bits that they were trained with, so gzip halves the file."""
    return Path(folder) / f"{name}.onnx.gz"


def read(folder: str | Path, name: str) -> bytes:
    """A network as ONNX."""
    path = file_of(folder, name)
    if not path.is_file():
        raise InputError(f"the network {path} is missing: install bodytrack again")
    try:
        return gzip.decompress(path.read_bytes())
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot read the network {path} ({error}): install bodytrack again") from error


def load(folder: str | Path, name: str) -> cv2.dnn.Net:
    """A network that is ready to run."""
    try:
        return cv2.dnn.readNetFromONNX(np.frombuffer(read(folder, name), np.uint8))
    except cv2.error as error:
        raise InputError(
            f"OpenCV {cv2.__version__} cannot read the network {file_of(folder, name)}: install bodytrack again"
        ) from error


def sigmoid(logits: np.ndarray) -> np.ndarray:
    """Probabilities from logits."""
    return 1 / (1 + np.exp(-np.clip(logits, -30, 30)))
