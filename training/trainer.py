"""The training loop, with checkpoints."""

from __future__ import annotations

import copy
import math
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import torch

from bodytrack_ros.network.detector import TRUNK_BEHIND_SURFACE_M
from bodytrack_ros.network.keypoints import TRUNK
from bodytrack_ros.network.overview import Overview
from training.export import export
from training.library import Library
from training.losses import crop_loss, overview_loss
from training.networks import Networks
from training.optimizer import Optimizer
from training.rig import unit
from training.samples import Sample

_PEOPLE, _VACANT, _OVERVIEWS = 51, 13, 24
_NEW_SHOTS_A_STEP = 4
_STEPS_AN_OVERVIEW_STEP = 5
_STEPS_A_CHECKPOINT = 250
_WARM_UP_STEPS, _COOLING_SHARE = 60, 0.7


class Trainer:
    """Trains all networks on one stream of shots, and continues from the checkpoint in `folder` if there is one."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._networks = Networks().to(memory_format=torch.channels_last)
        self._average = copy.deepcopy(self._networks)
        self._crop_optimizer = Optimizer(self._networks.features, self._networks.joints)
        self._overview_optimizer = Optimizer(self._networks.trunks)
        self._figures: dict[str, list[float]] = defaultdict(list)
        self.step = 0
        if (folder / "checkpoint.pt").exists():
            state = torch.load(folder / "checkpoint.pt", weights_only=True)
            self.step = state["step"]
            for name, part in self._parts().items():
                part.load_state_dict(state[name])

    def run(self, library: Library, steps: int, minutes: float = math.inf) -> None:
        """Train until step `steps` or for `minutes`; the learning rate falls to zero at whichever comes first.

        Every checkpoint also writes the ONNX files and prints the mean losses.
        """
        started_s = time.monotonic()
        finished = self.step >= steps
        while not finished:
            self.step += 1
            left = min((1 - self.step / steps) / _COOLING_SHARE, 1 - (time.monotonic() - started_s) / (60 * minutes))
            finished, pace = left <= 0, min(self.step / _WARM_UP_STEPS, 1, 0.01 + max(left, 0))
            library.render(_NEW_SHOTS_A_STEP)
            self._learn_crops(library, pace)
            if self.step % _STEPS_AN_OVERVIEW_STEP == 0:
                self._learn_overviews(library, pace)
                self._update_average()
            if self.step % _STEPS_A_CHECKPOINT == 0 or finished:
                self._save()
                figures = "  ".join(f"{name} {np.mean(values):.4g}" for name, values in self._figures.items())
                print(f"step {self.step}/{steps}  {time.monotonic() - started_s:.0f} s  {figures}", flush=True)
                self._figures.clear()

    def _learn_crops(self, library: Library, pace: float) -> None:
        batch, places = library.crops(_PEOPLE, _VACANT)
        loss, terms, presence, keypoints_m = crop_loss(self._networks, _tensors(batch), _PEOPLE)
        self._crop_optimizer.step(loss, pace)
        for name, value in terms.items():
            self._figures[name].append(value.item())
        # A tracker looks again where the network saw a trunk, so that is where a ghost must be refuted.
        for (shot, crop), logit, ghost_m in zip(places, presence[_PEOPLE:], keypoints_m[_PEOPLE:].numpy()):
            if logit > -1:
                trunk_m = ghost_m[TRUNK].mean(axis=0, keepdims=True) * (0, 1, 1)  # `across` may be mirrored
                library.report_ghost(shot, crop.to_optical(trunk_m)[0])

    def _learn_overviews(self, library: Library, pace: float) -> None:
        batch, views = library.overviews(_OVERVIEWS)
        loss, logits = overview_loss(self._networks, _tensors(batch))
        self._overview_optimizer.step(loss, pace)
        self._figures["trunks"].append(loss.item())
        wrong = np.where((batch["scores"] == 0) & (batch["weights"] > 0), logits.numpy(), -np.inf)
        for (shot, up), cells in zip(views, wrong):
            if cells.max() > -2:
                surface_m = Overview.of(shot.camera, up).cell_points_m(shot.depth_m)[cells.argmax()]
                library.report_ghost(shot, surface_m + TRUNK_BEHIND_SURFACE_M * unit(surface_m))

    def _update_average(self) -> None:
        """A running mean of the weights is what gets exported: it is better than the latest ones."""
        share = max(0.02, min(1, 40 / self.step))
        for mean, latest in zip(self._average.state_dict().values(), self._networks.state_dict().values()):
            if mean.is_floating_point():
                mean.lerp_(latest, share)

    def _parts(self) -> dict[str, Networks | Optimizer]:
        return {
            "networks": self._networks,
            "average": self._average,
            "crop_optimizer": self._crop_optimizer,
            "overview_optimizer": self._overview_optimizer,
        }

    def _save(self) -> None:
        state = {name: part.state_dict() for name, part in self._parts().items()}
        torch.save({"step": self.step, **state}, self._folder / "checkpoint.part")
        (self._folder / "checkpoint.part").replace(self._folder / "checkpoint.pt")
        export(self._average, self._folder)


def _tensors(batch: Sample) -> dict[str, torch.Tensor]:
    return {key: torch.from_numpy(array) for key, array in batch.items()}
