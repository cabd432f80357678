"""What the tracker reports of one person."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from bodytrack_ros.body.chain import link_poses
from bodytrack_ros.body.description import Description
from bodytrack_ros.body.urdf import to_urdf


@dataclass(frozen=True, eq=False)
class Body:
    """One person in one depth frame. Positions are metres in that frame's optical frame, angles are radians."""

    id: int
    stamp_ns: int
    frame_id: str
    positions: dict[str, np.ndarray]  # l_ and r_ shoulder, elbow, wrist, hip, knee and ankle, and head
    confidence: dict[str, float]  # for each position: about the probability that it is within 10 cm
    seen: dict[str, bool]  # for each position: whether the camera sees the body there
    angles: dict[str, float]  # by the URDF's joint names
    velocities: dict[str, float]  # of the angles, rad/s
    linear_velocity: np.ndarray  # of the point between the hips, m/s, without the camera's own where that is known
    camera_from_body: np.ndarray  # 4 x 4
    up: np.ndarray  # the floor's normal, or the top of the image where no floor is seen
    capsules: np.ndarray = field(repr=False)  # (n, 2, 4): each end's x, y, z and radius
    size: tuple[float, ...] = field(repr=False)  # changes exactly when the URDF does
    _description: Description = field(repr=False)

    @property
    def height_m(self) -> float:
        """The measured standing height."""
        return self._description.height_m(np.array(self.size))

    @property
    def capsule_names(self) -> tuple[str, ...]:
        """The names of `capsules`; l_ and r_ give the side."""
        return tuple(self._description.capsules)

    @property
    def parents(self) -> dict[str, str]:
        """Each link's parent. The root, "body", has none."""
        return {link.name: link.parent for link in self._description.links.values()}

    @cached_property
    def camera_from_link(self) -> dict[str, np.ndarray]:
        """Each link's 4 x 4 pose."""
        poses = link_poses(self._description, np.array(self.size), self.angles)
        return dict(zip(poses, self.camera_from_body @ np.array(list(poses.values()))))

    def urdf(self, link_prefix: str = "", suffix: str = "") -> str:
        """The URDF at the measured size."""
        return to_urdf(self._description, np.array(self.size), link_prefix, suffix)
