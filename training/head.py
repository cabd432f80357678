"""Train the head network, from random weights and in one run."""

from __future__ import annotations

from collections import deque
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import torch
from torch import Tensor

from bodytrack_ros.network.crop import Crop
from bodytrack_ros.network.head import SHAPE, HeadNetwork, encode_head
from bodytrack_ros.network.keypoints import KEYPOINTS
from bodytrack_ros.sensing.camera import Camera
from training.command import parser_for, refusing_bad_input
from training.networks import HAS_BFLOAT16, DirectionNetwork
from training.optimizer import Optimizer
from training.poses.rig import unit
from training.scenes.studio import Studio
from training.stock import Sources, read_stock
from training.weights import write_network

_HEAD = KEYPOINTS.index("head")
_NOSE = KEYPOINTS.index("nose")
_BATCH = 128
_NEW_A_STEP = 8
_KEPT = 30_000
_HELD_OUT = 1500
_WARM_UP_STEPS = 100
_COOLING_SHARE = 0.6
_STEPS_A_REPORT = 1000
_AIM_ERRORS_M = (0.008, 0.03)
_HEADWARD_ERROR = 0.1
_NEAR_M = 2.0
_SURE_DEG = 15.0


class Portrait(NamedTuple):
    """A small image of one head, in the optical frame."""

    depth_m: np.ndarray
    camera: Camera
    head_m: np.ndarray
    headward: np.ndarray  # of the trunk
    direction: np.ndarray  # to the nose


def take_portrait(studio: Studio) -> Portrait:
    """The next one in which the head shows."""
    while True:
        shot = studio.shoot_head()
        subject = shot.subjects[0]
        head_m, nose_m = subject.keypoints_m[[_HEAD, _NOSE]]
        if subject.visible[_HEAD]:
            return Portrait(shot.depth_m, shot.camera, head_m, subject.headward, unit(nose_m - head_m))


def _misaimed(portrait: Portrait, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The head's place and the trunk's direction, as well as a tracker knows them."""
    head_m = portrait.head_m + rng.normal(0, rng.uniform(*_AIM_ERRORS_M), 3)
    return head_m, portrait.headward + rng.normal(0, _HEADWARD_ERROR, 3)


def _batch(portraits: deque[Portrait], rng: np.random.Generator) -> tuple[Tensor, Tensor]:
    images = []
    directions = []
    for index in rng.integers(len(portraits), size=_BATCH):
        portrait = portraits[index]
        crop = Crop.aimed_at(*_misaimed(portrait, rng))
        crop = crop.mirrored() if rng.random() < 0.5 else crop
        images.append(encode_head(crop, portrait.depth_m, portrait.camera))
        directions.append(portrait.direction @ crop.optical_from_crop)
    return torch.from_numpy(np.array(images)), torch.from_numpy(np.array(directions, np.float32))


def direction_loss(output: Tensor, true: Tensor) -> Tensor:
    """The negative log likelihood of von Mises-Fisher distributions."""
    concentration = output[:, 3].clamp(-3, 6).exp()
    cosines = (torch.nn.functional.normalize(output[:, :3], dim=1) * true).sum(dim=1)
    return (concentration * (1 - cosines) + (-torch.expm1(-2 * concentration) / concentration).log()).mean()


def errors_deg(network: HeadNetwork, portraits: Sequence[Portrait]) -> tuple[np.ndarray, np.ndarray]:
    """How far the network is off on each, and its own deviation."""
    rng = np.random.default_rng(0)
    found = np.array([network.infer(each.depth_m, each.camera, *_misaimed(each, rng)) for each in portraits])
    cosines = (unit(found) * [each.direction for each in portraits]).sum(axis=1)
    return np.degrees(np.arccos(cosines.clip(-1, 1))), np.degrees(np.linalg.norm(found, axis=1) ** -0.5)


def _describe(folder: Path, portraits: Sequence[Portrait]) -> str:
    misses_deg, sigmas_deg = errors_deg(HeadNetwork(folder), portraits)
    distances_m = np.linalg.norm([each.head_m for each in portraits], axis=1)
    groups = {"near": distances_m < _NEAR_M, "far": distances_m >= _NEAR_M, "sure": sigmas_deg < _SURE_DEG}
    chosen = {name: misses_deg[is_in] for name, is_in in groups.items() if is_in.any()}
    return "; ".join(
        f"{name} ({len(each) / len(portraits):.0%}): mean {each.mean():.1f}, median {np.median(each):.1f}"
        for name, each in chosen.items()
    )


def train(studio: Studio, held_out: list[Portrait], steps: int, folder: Path, rng: np.random.Generator) -> None:
    """Write the weights into the folder, and print their errors in degrees."""
    network = DirectionNetwork().to(memory_format=torch.channels_last)
    optimizer = Optimizer(network)
    portraits = deque((take_portrait(studio) for _ in range(_BATCH)), _KEPT)
    for step in range(1, steps + 1):
        portraits.extend(take_portrait(studio) for _ in range(_NEW_A_STEP))
        images, directions = _batch(portraits, rng)
        with torch.autocast("cpu", torch.bfloat16, enabled=HAS_BFLOAT16):
            found = network(images.contiguous(memory_format=torch.channels_last))
        pace = min(1, step / _WARM_UP_STEPS, (1 - step / steps) / _COOLING_SHARE)
        optimizer.step(direction_loss(found.flatten(1).float(), directions), pace)
        if step % _STEPS_A_REPORT == 0 or step == steps:
            write_network(network, folder, "head", {"image": SHAPE}, ["direction"])
            print(f"step {step}: {_describe(folder, held_out)}", flush=True)


def main() -> None:
    """The command line."""
    parser = parser_for("training.head", __doc__)
    parser.add_argument("--out", type=Path, default=Path("run"), help="for all that is written (default: %(default)s)")
    parser.add_argument("--steps", type=int, default=9000, help="(default: %(default)s)")
    args = parser.parse_args()
    if args.steps < 1:
        parser.error("--steps must be positive")
    cv2.setNumThreads(1)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)
    sources = Sources(args.motions, args.out)
    rng = np.random.default_rng(0)
    with refusing_bad_input(parser):
        studio, other_studio = (read_stock(sources, is_held_out).open_studio(rng) for is_held_out in (False, True))
    train(studio, [take_portrait(other_studio) for _ in range(_HELD_OUT)], args.steps, args.out, rng)


if __name__ == "__main__":
    main()
