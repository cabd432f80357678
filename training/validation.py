"""Scores weights on shots, through the code that runs on a robot."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

from bodytrack_ros.body.description import LIMB_JOINTS
from bodytrack_ros.network.detector import DetectionNetwork
from bodytrack_ros.network.keypoints import KEYPOINTS, MIRRORED, KeypointNetwork, Keypoints
from training.poses.postures import LYING, Posture
from training.samples import is_vacant
from training.scenes.shot import PART_BITS, Shot, Subject
from training.stock import Sources, read_stock

GROUPS = ("upright", "seated", "lying", "other postures", "from above", "trunk cut off", "covered", "dark")
_SEED = 2**31  # of the scenes; training seeds its own differently
_POSTURES = {
    **dict.fromkeys((Posture.CAPTURED, Posture.STANDING), "upright"),
    **dict.fromkeys((Posture.SEATED, Posture.SLUMPED), "seated"),
    **dict.fromkeys(LYING, "lying"),
}
_SCORED = [KEYPOINTS.index(joint) for joint in LIMB_JOINTS]
_IN_VIEW = 0.04  # of exposure: about a fifth of a body
_CHI_SQUARE_95 = 7.815  # with three degrees of freedom
_LOOKS = 5  # at the best detections of a shot


def held_out_shots(sources: Sources, count: int) -> Iterator[Shot]:
    """Always the same ones. Bad input is refused at once, and each is rendered when it is needed."""
    studio = read_stock(sources, True).open_studio(np.random.default_rng(_SEED))
    return (studio.shoot() for _ in range(count))


def is_asked_for(subject: Subject) -> bool:
    """Whether enough of them shows for a miss to count."""
    return subject.exposure > _IN_VIEW and subject.aim_m[2] > 0.3


def validate(weights: Path, shots: Iterable[Shot]) -> dict[str, float]:
    """Each figure's mean. Those of one of the GROUPS are named "group: figure"."""
    detector = DetectionNetwork(weights)
    network = KeypointNetwork(weights)
    rng = np.random.default_rng(0)
    values: dict[str, list[float]] = defaultdict(list)
    for shot in shots:
        detections = detector.detect(shot.depth_m, shot.camera, shot.up)[:_LOOKS]
        looks = [network.infer(shot.depth_m, shot.camera, each.aim_m, each.headward) for each in detections]
        ghosts = [look.score > 0.9 and is_vacant(shot, each.aim_m) for look, each in zip(looks, detections)]
        values["scenes with a ghost, %"].append(100 * any(ghosts))
        found_m = [look.centre_m for look in looks if look.score > 0.5]
        for number, subject in enumerate(shot.subjects):
            if is_asked_for(subject):
                aim_m = subject.aim_m + rng.normal(0, 0.02, 3)
                headward = subject.headward + rng.normal(0, 0.07, 3)
                keypoints = network.infer(shot.depth_m, shot.camera, aim_m, headward)
                for name, value in _pose_figures(subject, keypoints, found_m).items():
                    for prefix in ("", *(f"{group}: " for group in groups_of(shot, subject))):
                        values[prefix + name].extend(np.ravel(value))
                for name, value in _other_figures(shot, number, keypoints).items():
                    values[name].extend(np.ravel(value))
    return {name: float(np.mean(values[name])) for name in sorted(values) if values[name]}


def groups_of(shot: Shot, subject: Subject) -> list[str]:
    """Those of GROUPS that the person is in."""
    trunk_m = subject.centre_m
    situations = {
        "from above": -trunk_m @ shot.up > 0.7 * np.linalg.norm(trunk_m),
        "trunk cut off": np.linalg.norm(subject.aim_m - trunk_m) > 0.2,
        "covered": subject.covered,
        "dark": subject.dark,
    }
    return [_POSTURES.get(subject.posture, "other postures"), *(name for name, holds in situations.items() if holds)]


def _pose_figures(subject: Subject, keypoints: Keypoints, found_m: list[np.ndarray]) -> dict[str, np.ndarray]:
    errors_m, swapped_m = (
        np.linalg.norm(at_m - subject.keypoints_m, axis=1)[_SCORED]
        for at_m in (keypoints.keypoints_m, keypoints.keypoints_m[MIRRORED])
    )
    trunk_m = subject.centre_m
    return {
        "found, %": 100 * np.array(any(np.linalg.norm(centre_m - trunk_m) < 0.5 for centre_m in found_m)),
        "error of seen joints, mm": 1000 * errors_m[subject.visible[_SCORED]],
        "flipped, %": 100 * (swapped_m.mean() < 0.8 * errors_m.mean()),
    }


def _other_figures(shot: Shot, number: int, keypoints: Keypoints) -> dict[str, np.ndarray]:
    subject = shot.subjects[number]
    (rows, columns) = np.nonzero(shot.depth_m[::2, ::2])
    points_m = shot.camera.back_project(2 * columns, 2 * rows, shot.depth_m[2 * rows, 2 * columns])
    owners, parts = np.divmod(shot.labels[2 * rows, 2 * columns], 1 << PART_BITS)
    claimed = keypoints.owns(points_m) > 0.5
    owned = owners == number + 1
    is_right_part = keypoints.part_logits_at(points_m[owned]).argmax(axis=1) == parts[owned]
    residuals_m = (keypoints.keypoints_m - subject.keypoints_m)[_SCORED]
    seen = subject.visible[_SCORED]
    distances = np.einsum("ja,jab,jb->j", residuals_m, keypoints.information[_SCORED], residuals_m)
    return {
        "error of hidden joints, mm": 1000 * np.linalg.norm(residuals_m[~seen], axis=1),
        "joints inside their 95% ellipsoid, %": 100 * (distances < _CHI_SQUARE_95),
        "visibility right, %": 100 * ((keypoints.visibility[_SCORED] > 0.5) == seen),
        "mask, intersection over union, %": 100 * (claimed & owned).sum() / max((claimed | owned).sum(), 1),
        "body part right, %": 100 * is_right_part.sum() / max(owned.sum(), 1),
    }
