"""Writes the networks as the files that bodytrack loads, and reads them back, so that training can go on from them."""

from __future__ import annotations

import copy
import gzip
import io
import warnings
from collections.abc import Mapping
from pathlib import Path

import onnx
import torch
from onnx import numpy_helper

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.writers.finishing import replacing
from bodytrack_ros.network import crop, overview, runtime
from training.networks import CONTEXT, JOINTS, POOLED, Networks

_INTERFACES = {
    "features": ({"image": (crop.CHANNELS, crop.HEIGHT, crop.WIDTH)}, ["heat", "features", "mask", "parts", "context"]),
    "joints": ({"pooled": (JOINTS * POOLED, 1, 1), "context": (CONTEXT, 1, 1)}, ["joints"]),
    "detector": ({"image": (overview.CHANNELS, overview.HEIGHT, overview.WIDTH)}, ["votes"]),
}


def write_weights(networks: Networks, folder: Path) -> None:
    """Write one file for each network."""
    for name, (inputs, outputs) in _INTERFACES.items():
        write_network(networks.get_submodule(name), folder, name, inputs, outputs)


def write_network(
    network: torch.nn.Module, folder: Path, name: str, inputs: Mapping[str, tuple[int, ...]], outputs: list[str]
) -> None:
    """`inputs` has each one's shape. A reader never sees half a file."""
    network = copy.deepcopy(network).cpu().eval()
    model = io.BytesIO()
    for parameter in network.parameters():
        if parameter.ndim > 1:
            parameter.data = parameter.data.bfloat16().float()
    with warnings.catch_warnings():
        # Only the deprecated exporter writes opset 11, the newest that OpenCV 4.5 reads well.
        warnings.simplefilter("ignore")
        torch.onnx.export(
            network,
            tuple(torch.zeros(1, *shape) for shape in inputs.values()),
            model,  # type: ignore[arg-type, unused-ignore]
            input_names=list(inputs),
            output_names=outputs,
            opset_version=11,
            training=torch.onnx.TrainingMode.PRESERVE,  # Or the normalisations, which training needs, are folded.
            dynamo=False,
        )
    with replacing(runtime.file_of(folder, name)) as partial:
        partial.write_bytes(gzip.compress(_unshared(model.getvalue()), mtime=0))


def _unshared(exported: bytes) -> bytes:
    """The exporter stores equal tensors once, and OpenCV 4.5 cannot read the nodes that copy them."""
    model = onnx.load_from_string(exported)
    stored = {each.name: each for each in model.graph.initializer}
    for node in [node for node in model.graph.node if node.op_type == "Identity" and node.input[0] in stored]:
        model.graph.initializer.append(
            numpy_helper.from_array(numpy_helper.to_array(stored[node.input[0]]), node.output[0])
        )
        model.graph.node.remove(node)
    return model.SerializeToString()


def read_weights(folder: Path) -> Networks:
    """The networks that `write_weights` wrote."""
    networks = Networks()
    for name in _INTERFACES:
        graph = onnx.load_from_string(runtime.read(folder, name)).graph
        stored = {each.name: torch.from_numpy(numpy_helper.to_array(each).copy()) for each in graph.initializer}
        for key, tensor in networks.get_submodule(name).state_dict().items():
            if tensor.is_floating_point():
                if key not in stored or stored[key].shape != tensor.shape:
                    raise InputError(f"{runtime.file_of(folder, name)} is of another design: start with --fresh")
                tensor.copy_(stored[key])
    return networks
