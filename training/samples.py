"""Turns shots into the networks' inputs and targets, through the same code that runs on a robot."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.network.crop import Crop
from bodytrack_ros.network.keypoints import KEYPOINTS
from bodytrack_ros.network.overview import CELL, Overview
from training.shot import Shot

Sample = dict[str, np.ndarray]

LEAST_EXPOSURE = 0.03  # Someone who shows less is neither asked for nor counted as a ghost.
NOBODY_WITHIN_M = 0.62
MIRRORED = [KEYPOINTS.index({"l_": "r_", "r_": "l_"}.get(name[:2], name[:2]) + name[2:]) for name in KEYPOINTS]
_FURTHEST_GUESS_M = 0.45


def draw_up(shot: Shot, rng: np.random.Generator) -> np.ndarray:
    """The direction that a tracker would take for up: the floor's normal, or the image's top."""
    return shot.up + rng.normal(0, 0.02, 3) if rng.random() < 0.7 else np.array([0.0, -1.0, 0.0])


def guess_centre(shot: Shot, person: int, rng: np.random.Generator) -> np.ndarray:
    """A tracker's or a proposal's guess of a trunk's centre, nearer to this person than to any other."""
    error_m = rng.normal(size=3) * rng.choice([0.025, 0.06, 0.17], p=(0.5, 0.25, 0.25))
    error_m *= min(1, _FURTHEST_GUESS_M / np.linalg.norm(error_m))
    while len(shot.centres_m) > 1 and np.linalg.norm(error_m) > 0.02:
        gaps_m = np.linalg.norm(shot.centres_m - shot.centres_m[person] - error_m, axis=1)
        if np.partition(gaps_m, 1)[1] > gaps_m[person] + 0.1:
            break
        error_m /= 2
    return shot.centres_m[person] + error_m


def is_vacant(shot: Shot, centre_m: np.ndarray) -> bool:
    """Whether `presence` must be low here: no trunk is near, or only that of someone out of sight."""
    near = np.linalg.norm(shot.centres_m - centre_m, axis=1) < NOBODY_WITHIN_M
    return not (near & (shot.exposure > 0.004)).any()


def crop_sample(shot: Shot, crop: Crop, person: int | None, mirror: bool) -> Sample:
    """The crop with its targets for `person`, or for nobody."""
    image = crop.encode(shot.depth_m, shot.camera)
    if person is None:
        keypoints_m, visible = np.zeros((len(KEYPOINTS), 3)), np.zeros(len(KEYPOINTS))
        mask = np.zeros(image.shape[1:], bool)
    else:
        keypoints_m, visible = crop.from_optical(shot.keypoints_m[person]).clip(-2, 2), shot.visible[person]
        mask = crop.sample(shot.owners, shot.camera, 1, outside=0) == person + 1
    if mirror:
        image, mask = image[..., ::-1], mask[:, ::-1]
        keypoints_m, visible = keypoints_m[MIRRORED] * (-1, 1, 1), visible[MIRRORED]
    return {
        "image": image,
        "keypoints_m": keypoints_m,
        "visible": visible,
        "mask": mask,
        "present": np.array(person is not None),
    }


def overview_sample(shot: Shot, up: np.ndarray) -> Sample:
    """The overview with each cell's target score and weight. A person's peak is the cell nearest the trunk's centre."""
    overview = Overview.of(shot.camera, up)
    points_m, owners = overview.cell_points_m(shot.depth_m), overview.cells(shot.owners)
    scores, weights = np.zeros(len(owners)), (points_m[:, 2] > 0).astype(float)
    for person, (centre_m, exposure) in enumerate(zip(shot.centres_m, shot.exposure)):
        cells = np.flatnonzero(owners == person + 1)
        gaps_m = np.linalg.norm(points_m[cells] - centre_m, axis=1)
        if exposure < LEAST_EXPOSURE or gaps_m.min(initial=1) > _FURTHEST_GUESS_M:
            weights[cells] = 0
            continue
        scores[cells] = np.exp(-(gaps_m**2 - gaps_m.min() ** 2) / (2 * 0.14**2))
        weights[cells] = np.clip(25 / scores[cells].sum(), 0.3, 10)  # Far people count as much as near ones.
    image = overview.encode(shot.depth_m)
    shape = (1, image.shape[1] // CELL, image.shape[2] // CELL)
    return {"image": image, "scores": scores.reshape(shape), "weights": weights.reshape(shape)}


def stack(samples: list[Sample]) -> Sample:
    """One float32 array a key, with the sample as its first axis."""
    return {key: np.array([sample[key] for sample in samples], np.float32) for key in samples[0]}
