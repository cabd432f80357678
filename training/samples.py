"""Turns shots into the networks' inputs and targets, through the same code that runs on a robot."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.network.crop import Crop
from bodytrack_ros.network.keypoints import KEYPOINTS, MIRRORED, MIRRORED_PARTS, PARTS
from bodytrack_ros.network.overview import CELL, Overview
from bodytrack_ros.network.pooling import PART_CELL
from training.poses.rig import unit
from training.scenes.shot import PART_BITS, Shot

Sample = dict[str, np.ndarray]

LEAST_EXPOSURE = 0.01  # a head's. Someone who shows less is not asked for.
_HIDDEN_EXPOSURE = 0.003  # Someone who shows less counts as a ghost.
_NOBODY_WITHIN_M = 0.62
_NO_JOINT_WITHIN_M = 0.3
_AT_A_BUST_M = 0.55
_FURTHEST_GUESS_M = 0.45
_AT_THE_LOAD_SHARE = 0.4  # of the guesses at someone who holds something: it is taken for their trunk
_CELLS_A_PERSON = 25  # for those far away. Near ones count for more, or bare shins would pass for posts.


def draw_up(shot: Shot, rng: np.random.Generator) -> np.ndarray:
    """The direction that a tracker would take for up: the floor's normal, or the image's top."""
    return shot.up + rng.normal(0, 0.02, 3) if rng.random() < 0.5 else np.array([0.0, -1.0, 0.0])


def guess_crop(shot: Shot, person: int, rng: np.random.Generator) -> Crop:
    """A tracker's or a detection's crop, aimed nearer to this person than to any other. A few are the wrong way up."""
    aims_m = np.array([subject.aim_m for subject in shot.subjects])
    error_m = rng.normal(size=3) * rng.choice([0.025, 0.06, 0.17], p=(0.5, 0.25, 0.25))
    if shot.subjects[person].covered and rng.random() < _AT_THE_LOAD_SHARE:
        error_m -= rng.uniform(0, _FURTHEST_GUESS_M) * unit(aims_m[person])
    error_m *= min(1, _FURTHEST_GUESS_M / np.linalg.norm(error_m))
    while len(aims_m) > 1 and np.linalg.norm(error_m) > 0.02:
        gaps_m = np.linalg.norm(aims_m - aims_m[person] - error_m, axis=1)
        if np.partition(gaps_m, 1)[1] > gaps_m[person] + 0.1:
            break
        error_m /= 2
    astray = rng.normal(size=3) * rng.choice([0.07, 0.2, 0.5, 9], p=(0.58, 0.29, 0.08, 0.05))
    return Crop.aimed_at(aims_m[person] + error_m, shot.subjects[person].headward + astray)


def is_vacant(shot: Shot, aim_m: np.ndarray) -> bool:
    """Whether the score must be low here: no one is near, or only someone out of sight."""
    return not any(
        np.linalg.norm([subject.aim_m - aim_m, subject.centre_m - aim_m], axis=1).min() < _NOBODY_WITHIN_M
        or np.linalg.norm(subject.keypoints_m - aim_m, axis=1).min() < _NO_JOINT_WITHIN_M
        for subject in shot.subjects
        if subject.exposure > _HIDDEN_EXPOSURE
    )


def is_plainly_vacant(shot: Shot, aim_m: np.ndarray) -> bool:
    """To insist that a head and shoulders may be a dummy would teach the network to doubt half-hidden people."""
    return is_vacant(shot, aim_m) and not (np.linalg.norm(shot.busts_m - aim_m, axis=1) < _AT_A_BUST_M).any()


def crop_sample(shot: Shot, crop: Crop, person: int | None, mirror: bool) -> Sample:
    """The crop with its targets for `person`, or for nobody. `parts` is -1 off the person."""
    image = crop.encode(shot.depth_m, shot.camera)
    if person is None:
        keypoints_m = np.zeros((len(KEYPOINTS), 3))
        visible = np.zeros(len(KEYPOINTS))
        parts = np.full(image.shape[1:], -1)
    else:
        subject = shot.subjects[person]
        labels = crop.sample(shot.labels, shot.camera, 1, outside=0)
        keypoints_m = crop.from_optical(subject.keypoints_m).clip(-2, 2)
        visible = subject.visible
        part_of_label = np.full(256, -1)
        part_of_label[person + 1 << PART_BITS :][: len(PARTS)] = MIRRORED_PARTS if mirror else range(len(PARTS))
        parts = part_of_label.take(labels)
    if mirror:
        image = image[..., ::-1]
        parts = parts[:, ::-1]
        keypoints_m = keypoints_m[MIRRORED] * (-1, 1, 1)
        visible = visible[MIRRORED]
    return {
        "image": image,
        "keypoints_m": keypoints_m,
        "visible": visible,
        "mask": parts >= 0,
        "parts": parts[::PART_CELL, ::PART_CELL],
        "present": np.array(person is not None),
    }


def overview_sample(shot: Shot, up: np.ndarray) -> Sample:
    """The overview, and for each cell: whether it is on a person, the vote that it should cast, and its weight."""
    overview = Overview.of(shot.camera, up)
    pixels, points_m = overview.cells(shot.depth_m)
    weights = (points_m[:, 2] > 0).astype(float)
    owners = (overview.sample(shot.labels).take(pixels) >> PART_BITS) * (weights > 0)
    votes = np.zeros((len(pixels), 5))
    for person, subject in enumerate(shot.subjects):
        cells = np.flatnonzero(owners == person + 1)
        aim_m = subject.aim_m[None]
        asked = subject.exposure > LEAST_EXPOSURE and aim_m[0, 2] > 0.2
        weights[cells] = asked * np.clip(_CELLS_A_PERSON / max(len(cells), 1), 0.6, 6)
        if asked:
            votes[cells, :3] = overview.offsets_m(points_m[cells], aim_m).clip(-2, 2)
            votes[cells, 3:] = (10 * overview.offsets_m(aim_m, aim_m + 0.1 * subject.headward)[:, :2]).clip(-1.2, 1.2)
    image = overview.encode(shot.depth_m)
    shape = (-1, image.shape[1] // CELL, image.shape[2] // CELL)
    targets = {"present": owners > 0, "votes": votes.T, "weights": weights}
    return {"image": image} | {name: cells.reshape(shape) for name, cells in targets.items()}


def stack(samples: list[Sample]) -> Sample:
    """One float32 array a key, with the sample as its first axis."""
    return {key: np.array([sample[key] for sample in samples], np.float32) for key in samples[0]}
