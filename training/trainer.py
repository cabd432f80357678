"""The training loop, with checkpoints."""

from __future__ import annotations

import copy
import math
import time
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

import torch
from torch import Tensor

from bodytrack_ros.io.writers.finishing import replacing
from training.feeds import Feed
from training.int8 import write_int8
from training.lessons import PEOPLE, Answers
from training.losses import crop_loss, overview_loss
from training.networks import Networks
from training.optimizer import Optimizer
from training.progress import Progress
from training.scenes.shot import Shot
from training.validation import validate
from training.weights import read_weights, write_weights

_CHECKPOINT = "checkpoint.pt"
_CHECKPOINT_EVERY_S = 60
_PUBLISHING_EVERY_S = 600
_WARM_UP_STEPS = 100
_COOLING_SHARE = 0.5
_STEPS_AN_AVERAGING = 10
_AVERAGED_STEPS = 800
_CALIBRATION_LESSONS = 20
_INT8_CROPS = 96


def pace(core_hours: float, planned_hours: float) -> float:
    """The share of the full learning rate: constant, however often a run is interrupted, then one cool-down to zero."""
    return min(1.0, max(0.0, 1 - core_hours / planned_hours) / _COOLING_SHARE)


def progress_in(folder: Path, start: Path | None) -> Progress:
    """How far a Trainer with these arguments has come."""
    if (folder / _CHECKPOINT).exists():
        return Progress(**torch.load(folder / _CHECKPOINT, "cpu", weights_only=True)["progress"])
    return Progress.read(start) if start else Progress()


class Trainer:
    """Trains all networks on one stream of shots.

    It goes on from the checkpoint in `folder`, or else from the weights in `start`, or else from random ones.
    """

    def __init__(self, folder: Path, start: Path | None) -> None:
        self._folder = folder
        self._device = torch.device("cuda" if torch.cuda.is_available() else "cpu")
        checkpoint = folder / _CHECKPOINT
        start = None if checkpoint.exists() else start
        self._networks = read_weights(start) if start else Networks()
        self._networks.to(self._device, memory_format=torch.channels_last)
        self.progress = progress_in(folder, start)
        self._average = copy.deepcopy(self._networks)
        self._crop_optimizer = Optimizer(self._networks.features, self._networks.joints)
        self._overview_optimizer = Optimizer(self._networks.detector)
        self._losses: dict[str, list[Tensor]] = defaultdict(list)
        self._cold_step = self.progress.step  # at which the optimizers knew nothing
        if checkpoint.exists():
            state = torch.load(checkpoint, self._device, weights_only=True)
            self._cold_step = state["cold_step"]
            for name, part in self._parts().items():
                part.load_state_dict(state[name])

    def run(self, feed: Feed, held_out: Sequence[Shot], hours: float, minutes: float) -> None:
        """Train until the weights have had `hours` of the cores' time, but pause after `minutes` by the clock."""
        pause_s = time.monotonic() + 60 * minutes
        published_s = time.monotonic()
        saved_s = time.monotonic()
        over = self.progress.core_hours >= hours
        while not over:
            self._step(feed, hours)
            over = self.progress.core_hours >= hours or time.monotonic() > pause_s
            if over or time.monotonic() > published_s + _PUBLISHING_EVERY_S:
                self._publish(feed, held_out)
                published_s = time.monotonic()
            if over or time.monotonic() > saved_s + _CHECKPOINT_EVERY_S:
                self._save()
                saved_s = time.monotonic()

    def _step(self, feed: Feed, hours: float) -> None:
        started_s = feed.core_seconds()
        progress = self.progress
        progress.step += 1
        warmth = min(1, (progress.step - self._cold_step) / _WARM_UP_STEPS)
        rate = pace(progress.core_hours, hours) * warmth * math.sqrt(feed.size)  # Larger lessons are less noisy.
        losses, _ = self._study(self._networks, feed)
        self._crop_optimizer.step(losses["training loss"], rate)
        self._overview_optimizer.step(losses["detector"], rate)
        for name, value in losses.items():
            self._losses[name].append(value.detach())
        if progress.step % _STEPS_AN_AVERAGING == 0:
            self._update_average()
        progress.core_hours += (feed.core_seconds() - started_s) / 3600

    def _study(self, networks: Networks, feed: Feed) -> tuple[dict[str, Tensor], Tensor]:
        """Answer one lesson. Gives the losses with other figures to log, and the lesson's crops."""
        crops, overviews = feed.take(self._device)
        loss, terms, logits, keypoints_m = crop_loss(networks, crops, feed.size * PEOPLE)
        detector_loss, votes = overview_loss(networks, overviews)
        feed.answer(Answers(logits.cpu().numpy(), keypoints_m.cpu().numpy(), votes.cpu().numpy()))
        return {"training loss": loss, **terms, "detector": detector_loss}, crops["image"]

    def _update_average(self) -> None:
        """A running mean of the weights is what gets published: it is better than the latest ones."""
        share = min(1, _STEPS_AN_AVERAGING / min(_AVERAGED_STEPS, self.progress.step / 10))
        with torch.no_grad():
            for mean, latest in zip(self._average.parameters(), self._networks.parameters()):
                mean.lerp_(latest, share)

    def _publish(self, feed: Feed, held_out: Sequence[Shot]) -> None:
        """Write the mean weights, with normalisations measured for them, and score them."""
        with torch.no_grad():
            for lesson in range(_CALIBRATION_LESSONS):
                for layer in self._average.modules():
                    if isinstance(layer, torch.nn.BatchNorm2d):
                        layer.momentum = 1 / (lesson + 1)
                _, images = self._study(self._average, feed)
        write_weights(self._average, self._folder)
        write_int8(self._folder, images[:: len(images) // _INT8_CROPS].cpu().numpy())
        figures = {name: torch.stack(values).mean().item() for name, values in self._losses.items()}
        scores = validate(self._folder, held_out)
        self.progress.note({"training loss": figures["training loss"], **scores})
        self.progress.write(self._folder)
        self._losses.clear()
        figures |= {name: value for name, value in scores.items() if ":" not in name}
        line = "; ".join(f"{name} {value:.4g}" for name, value in figures.items())
        print(f"step {self.progress.step}, {self.progress.core_hours:.2f} core hours: {line}", flush=True)

    def _parts(self) -> dict[str, Networks | Optimizer]:
        return {
            "networks": self._networks,
            "average": self._average,
            "crop_optimizer": self._crop_optimizer,
            "overview_optimizer": self._overview_optimizer,
        }

    def _save(self) -> None:
        state = {name: part.state_dict() for name, part in self._parts().items()}
        state |= {"progress": asdict(self.progress), "cold_step": self._cold_step}  # type: ignore[dict-item, unused-ignore]
        with replacing(self._folder / _CHECKPOINT) as partial:
            torch.save(state, partial)
