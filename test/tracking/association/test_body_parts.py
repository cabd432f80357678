"""Correspondences by body part. The parts are given, so that these tests do not hang on the weights."""

from types import SimpleNamespace

import numpy as np

from bodytrack_ros.body.skeleton import load_skeleton
from bodytrack_ros.cues.depth import DepthCue
from bodytrack_ros.estimators.estimator import Problem
from bodytrack_ros.estimators.gauss_newton import SEARCHING, descend
from bodytrack_ros.network.keypoints import PARTS
from bodytrack_ros.sensing.cluster import Cluster
from bodytrack_ros.tracking.association.body_parts import BodyParts

SKELETON = load_skeleton()
FACING = np.array([[0, 1, 0, 0], [0, 0, -1, 0], [-1, 0, 0, 2.5], [0, 0, 0, 1.0]])


def pose_of(**angles):
    return SKELETON.pose(FACING, angles, SKELETON.description.sizes.typical_m)


def seen_as(*likely):
    """Keypoints for which these parts are the likely ones of each point."""
    logits = np.array([[20.0 * (part in names) for part in PARTS] for names in likely])
    return SimpleNamespace(part_logits_at=lambda points_m: logits)


def allowed(bits):
    return {name for index, name in enumerate(SKELETON.capsule_names) if not bits >> index & 1}


def test_a_label_allows_its_part_and_the_neighbours_until_something_moves():
    parts, body = BodyParts(SKELETON, (4, 4)), SKELETON.forward(pose_of()).points[0]
    points_m, pixels = np.float32([[0, 0, 2.0], [0, 0, 2.1]]), np.array([3, 9])
    parts.label(seen_as(["l_hand"], ["l_hand", "r_foot"]), points_m, pixels, body)
    sure, torn = map(allowed, parts.barred(points_m, pixels, body))
    assert sure == {"l_hand", "l_forearm"}
    assert torn == sure | {"r_foot", "r_shin"}

    assert not parts.barred(points_m + 0.05, pixels, body).any()
    assert not parts.barred(points_m, pixels + 1, body).any()
    kicked = SKELETON.forward(pose_of(l_knee=-1.0)).points[0]
    assert allowed(parts.barred(points_m, pixels, kicked)[0]) == sure | {"l_shin", "l_foot"}


def test_a_hand_that_has_slid_off_is_drawn_back_to_its_points_on_the_thigh():
    on_thigh = {"l_y_shoulder": 0.0, "l_p_shoulder": -0.08, "l_r_shoulder": 0.0, "l_elbow": 0.45}
    truth = SKELETON.forward(pose_of(**on_thigh)).points[0]
    names = [name for name in SKELETON.capsule_names if name != "l_forearm"]
    spheres = np.linspace(*truth[SKELETON.ends[[SKELETON.capsule_names.index(name) for name in names]].T], 12, axis=1)
    points_m = (spheres[..., :3] - spheres[..., 3:] * (0, 0, 1)).reshape(-1, 3).astype(np.float32)
    labels = [[name if name in PARTS else "trunk"] for name in names for _ in range(12)]
    start = pose_of(**on_thigh | {"l_elbow": 0.15})
    parts, pixels, body = BodyParts(SKELETON, (20, 20)), np.arange(len(points_m)), SKELETON.forward(start).points[0]
    parts.label(seen_as(*labels), points_m, pixels, body)

    def wrist_error_m(barred):
        view = SimpleNamespace(cluster=Cluster(None, None, None, points_m, 0.5, 0.0, barred), blank=None, scale=1)
        pose = descend(Problem(SKELETON, {"depth": DepthCue(SKELETON, view, 1.0)}, []), start, SEARCHING[3:]).pose
        return np.linalg.norm((SKELETON.forward(pose).points[0] - truth)[SKELETON.point_index["l_wrist"]])

    assert wrist_error_m(parts.barred(points_m, pixels, body)) < 0.03 < 0.06 < wrist_error_m(None)
