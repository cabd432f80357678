"""Forward kinematics of the published joints, as a URDF library would do it."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from bodytrack_ros.body import rotations
from bodytrack_ros.body.description import ROOT, Description


def link_poses(description: Description, size: np.ndarray, angles: Mapping[str, float]) -> dict[str, np.ndarray]:
    """Each link's 4 x 4 body_from_link. Joints that `angles` does not name are at zero."""
    poses = {ROOT: np.eye(4)}
    for link in description.links.values():
        parent_from_link = poses[ROOT].copy()
        parent_from_link[:3, 3] = link.offset @ size
        if link.axis is not None:
            parent_from_link[:3, :3] = rotations.from_vector(link.axis * angles.get(link.joint, 0.0))
        poses[link.name] = poses[link.parent] @ parent_from_link
    return poses
