"""What the networks are asked to get right."""

from __future__ import annotations

import torch
from torch import Tensor
from torch.nn.functional import binary_cross_entropy_with_logits as cross_entropy
from torch.nn.functional import nll_loss, pixel_unshuffle

from bodytrack_ros.network.crop import grid_m
from bodytrack_ros.network.keypoints import PARTS
from bodytrack_ros.network.pooling import CELL, PART_CELL
from training.networks import HAS_BFLOAT16, JOINTS, Networks, pool

_HEAT_SIGMA_M = 0.06
_TYPICAL_SCALE_M = 0.02
_RECOGNISED_M = 0.15
_GHOST_WEIGHT = 3.0
_USABLE_VOTE_M = 0.35
_TERM_WEIGHTS = {"place": 1, "heat": 1, "visible": 1, "mask": 15, "parts": 1, "presence": 2}
_JOINT_WEIGHTS = torch.tensor([1, 1.2, 1.4, 1, 1, 1] * 2 + [0.6, 0.4, 0.5, 0.5, 0.3, 0.3])


def _run(network: torch.nn.Module, image: Tensor) -> Tensor:
    with torch.autocast(image.device.type, torch.bfloat16, enabled=image.is_cuda or HAS_BFLOAT16):
        return network(image.contiguous(memory_format=torch.channels_last))


def crop_loss(
    networks: Networks, batch: dict[str, Tensor], people: int
) -> tuple[Tensor, dict[str, Tensor], Tensor, Tensor]:
    """The loss of a batch whose first crops show people; figures to log; and each crop's presence and keypoints."""
    heat, features, mask, parts, context = _run(networks.features, batch["image"])
    log_heat, pooled = pool(heat, features, mask, batch["image"])
    output = networks.joints(pooled.reshape(len(pooled), -1, 1, 1), context.float()).flatten(1)
    rows = output[:, :-1].reshape(-1, JOINTS, 6)
    presence = output[:, -1]
    keypoints_m = torch.cat([rows[..., :2] + pooled[..., :2], rows[..., 2:3]], dim=2)

    truth_m = batch["keypoints_m"][:people]
    visible = batch["visible"][:people]
    error_m = keypoints_m[:people] - truth_m
    seen_error_m = (error_m.detach().norm(dim=2) * visible).sum(dim=1) / visible.sum(dim=1).clamp(min=1)
    # Insisting on people whose pose the network cannot make out would teach it to see them in any clutter.
    stakes = torch.full_like(presence, _GHOST_WEIGHT)
    stakes[:people] = (_RECOGNISED_M / seen_error_m).square().clamp(0.3, 1)
    terms = {
        "place": (_laplace_loss(error_m, rows[:people, :, 3:5]) * _JOINT_WEIGHTS.to(rows.device)).mean(),
        "heat": (_heat_loss(log_heat[:people], truth_m) * (0.3 + 0.7 * visible)).mean(),
        "visible": cross_entropy(rows[:people, :, 5], visible),
        "mask": cross_entropy(mask[:people].float(), pixel_unshuffle(batch["mask"][:people, None], CELL)),
        "parts": _parts_loss(parts[:people], batch["parts"][:people]),
        "presence": cross_entropy(presence, batch["present"], stakes),
    }
    loss = sum((_TERM_WEIGHTS[name] * term for name, term in terms.items()), presence.new_zeros(()))
    terms["seen_mm"] = 1000 * seen_error_m.mean()
    return loss, terms, presence.detach(), keypoints_m.detach()


def _laplace_loss(error_m: Tensor, log_scales: Tensor) -> Tensor:
    """The negative log likelihood across the ray (two dimensions) and along it.

    Weighting it by the scale's root keeps hard joints learning (beta-NLL, Seitzer et al., 2022).
    """
    distances_m = torch.stack([(error_m[..., :2].square().sum(dim=2) + 1e-6).sqrt(), error_m[..., 2].abs()], dim=2)
    scales_m = log_scales.clamp(-6, 0.5).exp()
    likelihood = distances_m / scales_m + scales_m.new_tensor([2, 1]) * (scales_m / _TYPICAL_SCALE_M).log()
    return 0.5 * (likelihood * (scales_m.detach() / _TYPICAL_SCALE_M).sqrt()).sum(dim=2)


def _heat_loss(log_heat: Tensor, truth_m: Tensor) -> Tensor:
    """Cross entropy against a Gaussian at the joint, or at the crop's edge nearest to it."""
    across, down = (
        (-0.5 * ((truth_m.new_tensor(centres_m) - truth_m[..., axis, None]) / _HEAT_SIGMA_M).square()).softmax(dim=2)
        for axis, centres_m in enumerate(grid_m(CELL))
    )
    return -((down[..., None] * across[..., None, :]).flatten(2) * log_heat).sum(dim=2)


def _parts_loss(logits: Tensor, parts: Tensor) -> Tensor:
    """Cross entropy, over the person's own pixels."""
    truth = pixel_unshuffle(parts[:, None], CELL // PART_CELL).permute(0, 2, 3, 1).flatten(0, 2).long()
    cells = (truth >= 0).any(dim=1).nonzero()[:, 0]
    chosen = logits.permute(0, 2, 3, 1).flatten(0, 2).index_select(0, cells).float().unflatten(1, (len(PARTS), -1))
    return nll_loss(chosen.log_softmax(dim=1), truth[cells], ignore_index=-1)


def overview_loss(networks: Networks, batch: dict[str, Tensor]) -> tuple[Tensor, Tensor]:
    """The loss of a batch of overviews, and the network's output. A cell's score is to tell how good its vote is."""
    output = _run(networks.detector, batch["image"]).float()
    errors = output[:, 1:] - batch["votes"]
    present = batch["present"]
    weights = batch["weights"]
    miss_m, astray = ((part.square().sum(1, keepdim=True) + 1e-4).sqrt() for part in errors.split([3, 2], dim=1))
    scores = present * (0.3 + 0.7 * (-0.5 * (miss_m.detach() / _USABLE_VOTE_M).square()).exp())
    votes = ((2 * miss_m + astray) * present * weights).mean()
    return 50 * (cross_entropy(output[:, :1], scores, weights) + votes), output.detach()
