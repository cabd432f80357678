"""What the networks are asked to get right."""

from __future__ import annotations

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy
from torch.nn.functional import pixel_unshuffle

from bodytrack_ros.network.crop import grid_m
from bodytrack_ros.network.pooling import CELL
from training.networks import HAS_BFLOAT16, JOINTS, Networks, pool

_HEAT_SIGMA_M = 0.06
_TYPICAL_SCALE_M = 0.02
_RECOGNISED_M, _GHOST_WEIGHT = 0.1, 3.0
_JOINT_WEIGHTS = torch.tensor([1, 1.2, 1.4, 1, 1, 1] * 2 + [0.6, 0.4, 0.5, 0.5, 0.3, 0.3])


def _run(network: torch.nn.Module, image: Tensor) -> Tensor:
    with torch.autocast("cpu", torch.bfloat16, enabled=HAS_BFLOAT16):
        return network(image.contiguous(memory_format=torch.channels_last))


def crop_loss(
    networks: Networks, batch: dict[str, Tensor], people: int
) -> tuple[Tensor, dict[str, Tensor], Tensor, Tensor]:
    """The loss of a batch whose first crops show people; figures to log; and each crop's presence and keypoints."""
    heat, features, mask, context = _run(networks.features, batch["image"])
    log_heat, pooled = pool(heat, features, mask, batch["image"])
    output = networks.joints(pooled.reshape(len(pooled), -1, 1, 1), context.float()).flatten(1)
    rows, presence = output[:, :-1].reshape(-1, JOINTS, 6), output[:, -1]
    keypoints_m = torch.cat([rows[..., :2] + pooled[..., :2], rows[..., 2:3]], dim=2)

    truth_m, visible = batch["keypoints_m"][:people], batch["visible"][:people]
    error_m = keypoints_m[:people] - truth_m
    seen_error_m = (error_m.detach().norm(dim=2) * visible).sum(dim=1) / visible.sum(dim=1).clamp(min=1)
    # Insisting on people whose pose the network cannot make out would teach it to see them in any clutter.
    stakes = torch.full_like(presence, _GHOST_WEIGHT)
    stakes[:people] = (_RECOGNISED_M / seen_error_m).square().clamp(max=1)
    terms = {
        "place": (_laplace_loss(error_m, rows[:people, :, 3:5]) * _JOINT_WEIGHTS).mean(),
        "heat": (_heat_loss(log_heat[:people], truth_m) * (0.3 + 0.7 * visible)).mean(),
        "visible": cross_entropy(rows[:people, :, 5], visible),
        "mask": cross_entropy(mask[:people].float(), pixel_unshuffle(batch["mask"][:people, None], CELL)),
        "presence": cross_entropy(presence, batch["present"], stakes),
    }
    loss = terms["place"] + terms["heat"] + terms["visible"] + 15 * terms["mask"] + 2 * terms["presence"]
    terms["seen_mm"] = 1000 * seen_error_m.mean()
    return loss, terms, presence.detach(), keypoints_m.detach()


def _laplace_loss(error_m: Tensor, log_scales: Tensor) -> Tensor:
    """The negative log likelihood across the ray (two dimensions) and along it.

    Weighting it by the scale's root keeps hard joints learning (beta-NLL, Seitzer et al., 2022).
    """
    distances_m = torch.stack([(error_m[..., :2].square().sum(dim=2) + 1e-6).sqrt(), error_m[..., 2].abs()], dim=2)
    scales_m = log_scales.clamp(-6, 0.5).exp()
    likelihood = distances_m / scales_m + torch.tensor([2, 1]) * (scales_m / _TYPICAL_SCALE_M).log()
    return 0.5 * (likelihood * (scales_m.detach() / _TYPICAL_SCALE_M).sqrt()).sum(dim=2)


def _heat_loss(log_heat: Tensor, truth_m: Tensor) -> Tensor:
    """Cross entropy against a Gaussian at the joint, or at the crop's edge nearest to it."""
    across, down = (
        (-0.5 * ((torch.from_numpy(centres_m) - truth_m[..., axis, None]) / _HEAT_SIGMA_M).square()).softmax(dim=2)
        for axis, centres_m in enumerate(grid_m(CELL))
    )
    return -((down[..., None] * across[..., None, :]).flatten(2) * log_heat).sum(dim=2)


def overview_loss(networks: Networks, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
    """The loss of a batch of overviews, and its logits."""
    logits = _run(networks.trunks, batch["image"]).float()
    return 50 * cross_entropy(logits, batch["scores"], batch["weights"]), logits.detach()
