"""Writes the networks as the ONNX files that bodytrack loads."""

from __future__ import annotations

import warnings
from pathlib import Path

import torch

from bodytrack_ros.network import crop, overview
from training.networks import CONTEXT, JOINTS, POOLED, Networks


def export(networks: Networks, folder: Path) -> None:
    """Write features.onnx, joints.onnx and trunks.onnx. A reader never sees half a file."""
    interfaces = {
        "features": ({"image": (crop.CHANNELS, crop.HEIGHT, crop.WIDTH)}, ["heat", "features", "mask", "context"]),
        "joints": ({"pooled": (JOINTS * POOLED, 1, 1), "context": (CONTEXT, 1, 1)}, ["joints"]),
        "trunks": ({"image": (overview.CHANNELS, overview.HEIGHT, overview.WIDTH)}, ["scores"]),
    }
    for name, (inputs, outputs) in interfaces.items():
        partial = folder / f"{name}.part"
        with warnings.catch_warnings():
            # Only the deprecated exporter writes opset 11, the newest that OpenCV 4.5 reads well.
            warnings.simplefilter("ignore", DeprecationWarning)
            torch.onnx.export(
                networks.get_submodule(name).eval(),
                tuple(torch.zeros(1, *shape) for shape in inputs.values()),
                partial,
                input_names=list(inputs),
                output_names=outputs,
                opset_version=11,
                dynamo=False,
            )
        partial.replace(folder / f"{name}.onnx")
