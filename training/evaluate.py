"""Score the depth networks on new rendered scenes, through the code that runs on a robot."""

from __future__ import annotations

import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from bodytrack_ros.body.description import LIMB_JOINTS
from bodytrack_ros.network.detector import DetectionNetwork
from bodytrack_ros.network.keypoints import KEYPOINTS, KeypointNetwork
from bodytrack_ros.network.runtime import WEIGHTS
from training.command import parser_for, refusing_bad_input
from training.poses import read_poses
from training.samples import is_vacant
from training.scenes import Studio
from training.shapes import load_shapes
from training.shot import Shot

_SCORED = [KEYPOINTS.index(joint) for joint in LIMB_JOINTS]
_IN_PLAIN_VIEW = 0.08  # of exposure
_CHI_SQUARE_95 = 7.815  # with three degrees of freedom
_SCENES_SEED = 2**31  # Training seeds its scenes differently.


def measure(
    detector: DetectionNetwork,
    network: KeypointNetwork,
    shot: Shot,
    rng: np.random.Generator,
    figures: dict[str, list[float]],
) -> None:
    """Add one shot's values to the lists whose means are reported."""
    depth_m, camera = shot.depth_m, shot.camera
    proposals_m = [detection.centre_m for detection in detector.detect(depth_m, camera, shot.up)]
    vacant_m = [centre_m for centre_m in proposals_m if is_vacant(shot, centre_m)]
    presences = [network.infer(depth_m, camera, centre_m, shot.up).raw_score for centre_m in vacant_m]
    figures["scenes with a ghost above 0.9, %"].append(100 * (max(presences, default=0) > 0.9))

    points_m = camera.back_project(np.arange(camera.width), np.arange(camera.height)[:, None], depth_m).reshape(-1, 3)
    for person in np.flatnonzero(shot.exposure > _IN_PLAIN_VIEW):
        centre_m, seen = shot.centres_m[person], shot.visible[person, _SCORED]
        keypoints = network.infer(depth_m, camera, centre_m + rng.normal(0, 0.02, 3), shot.up)
        residuals_m = (keypoints.keypoints_m - shot.keypoints_m[person])[_SCORED]
        errors_mm = 1000 * np.linalg.norm(residuals_m, axis=1)
        distances = np.einsum("ja,jab,jb->j", residuals_m, keypoints.information[_SCORED], residuals_m)
        claimed, owned = keypoints.owns(points_m) > 0.5, shot.owners.ravel() == person + 1
        proposed = any(np.linalg.norm(proposal_m - centre_m) < 0.4 for proposal_m in proposals_m)
        figures["people proposed within 0.4 m, %"].append(100 * proposed)
        figures["people with presence above 0.5, %"].append(100 * (keypoints.raw_score > 0.5))
        figures["error of seen joints, mm"].extend(errors_mm[seen])
        figures["error of hidden joints, mm"].extend(errors_mm[~seen])
        figures["joints inside their 95% ellipsoid, %"].extend(100 * (distances < _CHI_SQUARE_95))
        figures["visibility right, %"].extend(100 * ((keypoints.visibility[_SCORED] > 0.5) == seen))
        figures["mask intersection over union, %"].append(100 * (claimed & owned).sum() / (claimed | owned).sum())


def main() -> None:
    """The command line."""
    parser = parser_for("training.evaluate", __doc__)
    parser.add_argument("--weights", type=Path, default=WEIGHTS, help="a folder of ONNX files (default: those shipped)")
    parser.add_argument("--scenes", type=int, default=1000, help="how many to render (default: %(default)s)")
    args = parser.parse_args()
    if args.scenes < 1:
        parser.error("--scenes must be positive")
    with refusing_bad_input(parser):
        detector, network = DetectionNetwork(args.weights), KeypointNetwork(args.weights)
        captured = read_poses(args.motions)
    rng = np.random.default_rng(_SCENES_SEED)
    with tempfile.TemporaryDirectory() as scratch:
        studio = Studio(load_shapes(Path(scratch, "shapes.npz")), captured, rng)
    figures: dict[str, list[float]] = defaultdict(list)
    for _ in range(args.scenes):
        measure(detector, network, studio.shoot(), rng, figures)
    for name, values in figures.items():
        print(f"{name:40}{np.mean(values):8.1f}   of {len(values)}")


if __name__ == "__main__":
    main()
