"""The tracker's parameters."""

from __future__ import annotations

from dataclasses import dataclass

from bodytrack_ros.declarations import ParameterGroup, parameter
from bodytrack_ros.errors import InputError


@dataclass(frozen=True)
class Parameters(ParameterGroup):
    """What the three stages can be told."""

    min_range: float = parameter(0.3, "Nearer readings are dropped.", unit="m", limits=(0.0, 20.0))
    max_range: float = parameter(8.0, "Farther readings are dropped.", unit="m", limits=(0.5, 20.0))
    max_deviation: float = parameter(
        0.1,
        "The variance filter: a pixel is dropped where its 3 x 3 window deviates more and it lies on no surface.",
        unit="m",
        limits=(0.01, 10.0),
    )
    max_focal_length: float = parameter(
        320.0,
        "Depth pixels are merged until the focal length is below this. Lower values make `points` smaller.",
        unit="px",
        limits=(40.0, 2000.0),
    )

    search_range: float = parameter(
        0.08, "How far from the predicted outline the colour image is searched.", unit="m", limits=(0.02, 0.3)
    )

    estimator: str = parameter("gauss_newton", "How the pose is solved.", choices=["gauss_newton"])
    cues: str = parameter(
        "depth,free_space,silhouette,keypoints",
        "What the pose is fitted to, separated by commas.",
        choices=["depth", "free_space", "silhouette", "keypoints"],
        several=True,
    )
    body: str = parameter("full", "The body that is fitted: full, upper, or a description file (docs/body.md).")
    start: str = parameter(
        "", "A CSV file whose first joint positions give the first pose. Empty: find people unaided."
    )
    max_people: int = parameter(6, "How many people are tracked at once.", limits=(1, 32))

    depth_weight: float = parameter(1.0, "The weight of the depth cue.", limits=(0.0, 1000.0))
    free_space_weight: float = parameter(1.0, "The weight of the free-space cue.", limits=(0.0, 1000.0))
    silhouette_weight: float = parameter(1.0, "The weight of the silhouette cue.", limits=(0.0, 1000.0))
    keypoints_weight: float = parameter(1.0, "The weight of the network's keypoints.", limits=(0.0, 1000.0))
    limits_weight: float = parameter(1.0, "How firmly joints are kept in their range.", limits=(0.0, 1000.0))
    collision_weight: float = parameter(1.0, "How firmly limbs are kept out of each other.", limits=(0.0, 1000.0))
    motion_weight: float = parameter(1.0, "How firmly a pose is held to its prediction.", limits=(0.0, 1000.0))
    prior_weight: float = parameter(1.0, "How firmly a pose is drawn to likely poses.", limits=(0.0, 1000.0))
    smoothing: float = parameter(1.0, "How strongly the output is smoothed. 0 turns it off.", limits=(0.0, 10.0))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.min_range >= self.max_range:
            raise InputError(f"min_range is {self.min_range:g} m: give less than max_range, {self.max_range:g} m")
        if not {"depth", "keypoints"} & set(self.cue_names):
            raise InputError(f"cues is '{self.cues}', which cannot tell distance: add depth or keypoints")

    @property
    def cue_names(self) -> tuple[str, ...]:
        """`cues` as a tuple."""
        return tuple(self.cues.split(","))
