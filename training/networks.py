"""The three networks, built only from operations that OpenCV 4.5 runs."""

from __future__ import annotations

import torch
from torch import Tensor, nn
from torch.nn import functional

from bodytrack_ros.network import crop, head, overview, pooling
from bodytrack_ros.network.keypoints import KEYPOINTS, PARTS
from bodytrack_ros.network.pooling import CELL, CELL_CENTRES_M, PART_CELL, SURFACE_FEATURES

JOINTS = len(KEYPOINTS)
FEATURES = 48
CONTEXT = 256
POOLED = 3 + FEATURES + SURFACE_FEATURES
HAS_BFLOAT16 = torch.cpu._is_avx512_bf16_supported()
_COARSEST = (crop.HEIGHT // 16, crop.WIDTH // 16)


def _conv(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(nn.Conv2d(inputs, outputs, size, stride, size // 2, bias=False), nn.BatchNorm2d(outputs))


def _layer(inputs: int, outputs: int, size: int = 3, stride: int = 1) -> nn.Sequential:
    return nn.Sequential(*_conv(inputs, outputs, size, stride), nn.ReLU(inplace=True))


def _stem(inputs: int, outputs: int) -> nn.Sequential:
    """Down to a quarter of the size. The first layer is not normalised: at its size that would slow training."""
    return nn.Sequential(nn.Conv2d(inputs, 16, 4, 2, 1), nn.ReLU(inplace=True), _layer(16, outputs, stride=2))


class _Residual(nn.Module):
    def __init__(self, width: int) -> None:
        super().__init__()
        self.branch = nn.Sequential(_layer(width, width), _conv(width, width))

    def forward(self, x: Tensor) -> Tensor:
        return functional.relu(x + self.branch(x), inplace=True)


class _Merge(nn.Module):
    """Adds coarse features to those of twice their resolution."""

    def __init__(self, coarse: int, fine: int) -> None:
        super().__init__()
        self.narrow = _conv(coarse, fine, 1)

    def forward(self, coarse: Tensor, fine: Tensor) -> Tensor:
        return fine + functional.interpolate(self.narrow(coarse), scale_factor=2.0)


class _Global(nn.Module):
    """Fully connected layers over the whole crop: which way the person faces, and whether there is one."""

    def __init__(self, width: int, narrow: int = 24) -> None:
        super().__init__()
        flat = narrow * _COARSEST[0] * _COARSEST[1]
        self.squeeze = _layer(width, narrow, 1)
        self.widen = _conv(narrow, width, 1)
        self.gather = nn.Sequential(_layer(flat, CONTEXT, 1), _layer(CONTEXT, CONTEXT, 1))
        self.scatter = nn.Conv2d(CONTEXT, flat, 1)
        self.flat = flat
        self.narrow = narrow

    def forward(self, x: Tensor) -> tuple[Tensor, Tensor]:
        context = self.gather(self.squeeze(x).reshape(-1, self.flat, 1, 1))
        spread = self.scatter(context).reshape(-1, self.narrow, *_COARSEST)
        if self.training:
            spread = spread.contiguous(memory_format=torch.channels_last)
        return x + self.widen(spread), context


class FeatureNetwork(nn.Module):
    """A U-Net from a crop to heat maps, features, logits of the mask and the body parts, and a context vector.

    The logits of a cell's pixels are its channels.
    """

    def __init__(self, fine: int = 48, middle: int = 80, coarse: int = 144) -> None:
        super().__init__()
        self.fine = nn.Sequential(_stem(crop.CHANNELS, fine), _layer(fine, fine))
        self.middle = nn.Sequential(_layer(fine, middle, stride=2), _Residual(middle))
        self.coarse = nn.Sequential(_layer(middle, coarse, stride=2), _Residual(coarse))
        self.whole = _Global(coarse)
        self.after_whole = _layer(coarse, coarse)
        self.to_middle = _Merge(coarse, middle)
        self.after_middle = _Residual(middle)
        self.to_fine = _Merge(middle, fine)
        self.after_fine = _layer(fine, FEATURES)
        self.heat = nn.Conv2d(FEATURES, JOINTS, 1)
        self.mask = nn.Conv2d(FEATURES, CELL**2, 1)
        self.parts = nn.Conv2d(FEATURES, len(PARTS) * (CELL // PART_CELL) ** 2, 1)

    def forward(self, image: Tensor) -> tuple[Tensor, Tensor, Tensor, Tensor, Tensor]:
        fine = self.fine(image)
        middle = self.middle(fine)
        coarse, context = self.whole(self.coarse(middle))
        middle = self.after_middle(self.to_middle(self.after_whole(coarse), middle))
        features = self.after_fine(self.to_fine(middle, fine))
        return self.heat(features), features, self.mask(features), self.parts(features), context


class JointNetwork(nn.Module):
    """From the features under each heat map to six numbers a joint, then the logit of presence.

    Each joint reads its own features, and a small perceptron lets the joints correct each other.
    """

    def __init__(self) -> None:
        super().__init__()
        self.own = nn.Conv2d(JOINTS * POOLED, JOINTS * 6, 1, groups=JOINTS)
        self.summary = nn.Conv2d(JOINTS * POOLED, JOINTS * 14, 1, groups=JOINTS)
        self.hidden = nn.Sequential(_layer(JOINTS * 14 + CONTEXT, 256, 1), _layer(256, 256, 1))
        self.shared = nn.Conv2d(256, JOINTS * 6, 1)
        self.presence = nn.Conv2d(256, 1, 1)
        # Offsets are tenths of a metre inside the network, so that one learning rate suits every output.
        self.units = nn.BatchNorm2d(JOINTS * 6, eps=1e-12).requires_grad_(False)
        with torch.no_grad():
            self.units.weight.copy_(torch.tensor([0.05, 0.05, 0.15, 0.5, 0.5, 1]).repeat(JOINTS))
            self.units.bias.copy_(torch.tensor([0, 0, 0, -2.5, -2.5, 0]).repeat(JOINTS))

    def forward(self, pooled: Tensor, context: Tensor) -> Tensor:
        hidden = self.hidden(torch.cat([self.summary(pooled), context], dim=1))
        rows = self.units.eval()(self.own(pooled) + self.shared(hidden))
        return torch.cat([rows, self.presence(hidden)], dim=1)


class DetectorNetwork(nn.Module):
    """A U-Net from an overview to each cell's vote: a logit, the offset to the aim point, and where the head is."""

    def __init__(self) -> None:
        super().__init__()
        self.fine = _stem(overview.CHANNELS, 32)
        self.middle = nn.Sequential(_layer(32, 48, stride=2), _layer(48, 48))
        self.coarse = nn.Sequential(_layer(48, 80, stride=2), _Residual(80), _Residual(80))
        self.to_middle = _Merge(80, 48)
        self.after_middle = _layer(48, 48)
        self.to_fine = _Merge(48, 32)
        self.head = nn.Sequential(_layer(32, 32, 1), nn.Conv2d(32, 6, 1))

    def forward(self, image: Tensor) -> Tensor:
        fine = self.fine(image)
        middle = self.middle(fine)
        middle = self.after_middle(self.to_middle(self.coarse(middle), middle))
        return self.head(self.to_fine(middle, fine))


class DirectionNetwork(nn.Module):
    """From a head's crop to a vector towards its nose, and the log of that estimate's concentration."""

    def __init__(self) -> None:
        super().__init__()
        channels, height, width = head.SHAPE
        self.flat = 12 * (height // 8) * (width // 8)
        self.fine = nn.Sequential(nn.Conv2d(channels, 20, 4, 2, 1), nn.ReLU(inplace=True), _layer(20, 24))
        self.middle = nn.Sequential(_layer(24, 32, stride=2), _Residual(32))
        self.coarse = nn.Sequential(_layer(32, 40, stride=2), _layer(40, 40), _layer(40, 12, 1))
        self.hidden = _layer(self.flat, 64, 1)
        self.output = nn.Conv2d(64, 4, 1)

    def forward(self, image: Tensor) -> Tensor:
        hidden = self.hidden(self.coarse(self.middle(self.fine(image))).reshape(-1, self.flat, 1, 1))
        return self.output(hidden)


class Networks(nn.Module):
    """All that is trained together."""

    def __init__(self) -> None:
        super().__init__()
        self.features = FeatureNetwork()
        self.joints = JointNetwork()
        self.detector = DetectorNetwork()


def pool(heat: Tensor, features: Tensor, mask: Tensor, image: Tensor) -> tuple[Tensor, Tensor]:
    """The runtime's pooling with gradients: the heat maps' log probabilities, and a row of POOLED numbers a joint."""
    log_weights = heat.flatten(2).float().contiguous().log_softmax(dim=2)
    weights = log_weights.clamp(min=-30).exp()
    centres_m = weights.new_tensor(CELL_CENTRES_M)
    mean_m = weights @ centres_m
    variance = weights @ centres_m.square().sum(dim=1, keepdim=True) - mean_m.square().sum(dim=2, keepdim=True)
    under = weights @ features.flatten(2).transpose(1, 2).float()
    masks = functional.pixel_shuffle(mask.detach().float().clamp(min=-30).sigmoid(), CELL)[:, 0].contiguous()
    surface = _pool_surface(mean_m.detach(), masks, image)
    return log_weights, torch.cat([mean_m, (variance.detach() + 1e-3).sqrt(), under, surface], dim=2)


def _pool_surface(places_m: Tensor, masks: Tensor, image: Tensor) -> Tensor:
    """The runtime's `pool_surface`, for a batch. A Gaussian window is the product of one across and one down."""
    widths_m = places_m.new_tensor(pooling.WINDOWS_M)[:, None]
    across, down = (
        (places_m.new_tensor(centres_m) - places_m[:, :, None, axis, None]) / widths_m
        for axis, centres_m in enumerate(crop.grid_m(1))
    )
    columns, rows = ((-0.5 * offsets.square()).clamp(min=-30).exp() for offsets in (across, down))
    nearest = (image[:, 0] - image[:, 4]) / pooling.DEPTH_UNIT_M

    def summed(rows: Tensor, values: Tensor, columns: Tensor) -> Tensor:
        return (torch.einsum("bjsv,bvu->bjsu", rows, values) * columns).sum(dim=3, keepdim=True)

    areas_px = 2 * torch.pi * (widths_m / crop.PIXEL_M).square()
    share = summed(rows, masks, columns) / areas_px
    moments = [
        summed(rows, masks * nearest, columns),
        summed(rows, masks, columns * across),
        summed(rows * down, masks, columns),
    ]
    return torch.cat([share, *(moment / areas_px / (share + 0.01) for moment in moments)], dim=3).flatten(2)
