"""What every cue is, and what it is made from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from bodytrack_ros.body.skeleton import Posed, Skeleton
from bodytrack_ros.color.foreground.appearance import Appearance
from bodytrack_ros.kernels import chain_blocks
from bodytrack_ros.network.keypoints import Keypoints
from bodytrack_ros.sensing.cluster import Cluster
from bodytrack_ros.sensing.frames import Cloud


@dataclass(frozen=True)
class HeadTurn:
    """The head's angles against the trunk, as y_head and p_head have them."""

    yaw: float
    pitch: float
    sigma: float


@dataclass(frozen=True)
class View:
    """What one camera shows of one person, in that camera's frame."""

    cloud: Cloud
    predicted: np.ndarray  # the points of the predicted pose
    cluster: Cluster
    keypoints: Keypoints | None
    matches: bytearray  # this person's MATCH_POINTs
    appearance: Appearance
    camera_from_output: np.ndarray | None = None  # None where they are the same frame
    output_from_camera: np.ndarray | None = None
    score: float = 1.0  # the network's, that the person is there
    blank: np.ndarray | None = None  # the share of each capsule that has no depth; None unless they wear dark clothes
    floor: np.ndarray | None = None  # its normal, and the camera's height above it
    head: HeadTurn | None = None
    scale: float = 1.0  # a child's height over an adult's


class Equations:
    """The gradient and Gauss-Newton Hessian of a batch of poses, as the cues add them up.

    A cue adds to `gradient` and `hessian`, over the parameters. One with many residuals adds to `blocks` instead,
    over each capsule's ends (kernels/equations.pxi), and so never forms a Jacobian row.
    """

    def __init__(self, skeleton: Skeleton, posed: Posed) -> None:
        assert posed.jacobian is not None
        self.jacobian = posed.jacobian
        self._ends = skeleton.ends
        count, width = posed.poses.vectors.shape
        self.gradient = np.zeros((count, width))
        self.hessian = np.zeros((count, width, width))
        self.blocks = np.zeros((count, len(skeleton.ends), 9, 8))

    @property
    def diagonal(self) -> np.ndarray:
        """A writable view of the Hessians' diagonals."""
        return np.einsum("nii->ni", self.hessian)

    def close(self) -> None:
        """Carry the blocks over to the parameters."""
        chain_blocks(self.jacobian, self._ends, self.blocks, self.hessian, self.gradient)


class Cue(Protocol):
    """One term of the cost, a negative log likelihood, for one person in one frame.

    The built-in cues that have a gradient derive from a compiled Term, which a descent runs without Python.
    """

    def evaluate(self, posed: Posed, equations: Equations | None, loss_scale: float) -> np.ndarray:
        """Each pose's cost. Adds to `equations` if given. `loss_scale` widens a robust loss early in a search."""
        ...
