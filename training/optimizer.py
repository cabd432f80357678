"""Muon (Jordan et al., 2024) for hidden layers and AdamW for the rest."""

from __future__ import annotations

import torch
from torch import Tensor, nn

from training.networks import HAS_BFLOAT16

_RATE = 2.5e-3
_DECAY = 0.05
_MOMENTUM = 0.92


class Optimizer:
    """Updates one or more networks from the gradient of a loss."""

    def __init__(self, *networks: nn.Module) -> None:
        self._parameters = [p for network in networks for p in network.parameters() if p.requires_grad]
        convolutions = [m for network in networks for m in network.modules() if isinstance(m, nn.Conv2d)]
        self._hidden = [layer.weight for layer in convolutions if layer.bias is None]
        self._momenta = [torch.zeros_like(weight) for weight in self._hidden]
        others = [p for p in self._parameters if not any(p is weight for weight in self._hidden)]
        self._adam = torch.optim.AdamW(others, betas=(0.9, 0.99), weight_decay=0.005, fused=True)

    def step(self, loss: Tensor, pace: float) -> None:
        """Take one step, with the learning rate multiplied by `pace`."""
        for parameter in self._parameters:
            parameter.grad = None
        loss.backward()
        nn.utils.clip_grad_norm_(self._parameters, 5.0, error_if_nonfinite=True, foreach=True)
        self._adam.param_groups[0]["lr"] = _RATE * pace
        self._adam.step()
        with torch.no_grad():
            for weight, momentum in zip(self._hidden, self._momenta):
                assert weight.grad is not None
                momentum.lerp_(weight.grad, 1 - _MOMENTUM)
                direction = weight.grad.lerp(momentum, _MOMENTUM).permute(0, 2, 3, 1)
                update = _orthogonalise(direction.flatten(1))
                weight.mul_(1 - _RATE * pace * _DECAY)
                length = 0.2 * max(update.shape) ** 0.5  # as long as a step of Adam's
                weight.permute(0, 2, 3, 1).sub_(update.reshape(direction.shape), alpha=_RATE * pace * length)

    def state_dict(self) -> dict:
        """What a checkpoint needs."""
        return {"adam": self._adam.state_dict(), "momenta": self._momenta}

    def load_state_dict(self, state: dict) -> None:
        """Continue from `state_dict`."""
        self._adam.load_state_dict(state["adam"])
        self._momenta = state["momenta"]


def _orthogonalise(matrix: Tensor) -> Tensor:
    """Bring all singular values near one, by Newton-Schulz iteration."""
    tall = matrix.shape[0] > matrix.shape[1]
    x = matrix.T if tall else matrix
    x = (x / (x.norm() + 1e-9)).to(torch.bfloat16 if x.is_cuda or HAS_BFLOAT16 else torch.float32)
    for _ in range(4):
        gram = x @ x.T
        x = torch.addmm(x, torch.addmm(gram, gram, gram, beta=-4.775, alpha=2.0315), x, beta=3.4445)
    return x.T if tall else x
