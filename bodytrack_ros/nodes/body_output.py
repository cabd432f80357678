"""The nearest person as a robot is published: URDF, TF and joint states."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
from geometry_msgs.msg import TransformStamped
from scipy.spatial.transform import Rotation
from sensor_msgs.msg import JointState
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage

from bodytrack_ros.errors import InputError
from bodytrack_ros.nodes.base import BaseNode
from bodytrack_ros.nodes.messages import header, latched, set_pose
from bodytrack_ros.tracking.body import Body

LINK_PREFIX = "human/"


class BodyOutput:
    """Publishes the first of the bodies, and nothing while there is none."""

    def __init__(self, node: BaseNode) -> None:
        self._logger = node.get_logger()
        self._description = node.create_publisher(String, "robot_description", latched())
        self._tf = node.create_publisher(TFMessage, "/tf", 100)
        self._joint_states = node.create_publisher(JointState, "joint_states", 10)
        self._size: Hashable = None
        self._followed_id: int | None = None
        self._links = TFMessage()  # kept, since filling a message takes a fraction of making one

    def publish(self, bodies: Sequence[Body]) -> None:
        """TF goes first, so that a behaviour which wakes on the joint state finds the frames of the same stamp."""
        followed_id = bodies[0].id if bodies else None
        if followed_id != self._followed_id:
            self._followed_id = followed_id
            self._logger.info(f"following person {followed_id}" if bodies else "no one is in view")
        if not bodies:
            return
        body = bodies[0]
        state = JointState(
            header=header(body.stamp_ns, body.frame_id),
            name=list(body.angles),
            position=[float(angle) for angle in body.angles.values()],
            velocity=[float(body.velocities[name]) for name in body.angles],
        )
        if body.size != self._size:
            self._size = body.size
            self._description.publish(String(data=body.urdf()))
        self._tf.publish(self._transforms(body, state))
        self._joint_states.publish(state)

    def _transforms(self, body: Body, state: JointState) -> TFMessage:
        links = list(body.camera_from_link)
        parents = [body.parents.get(link) for link in links]
        camera_from_parent = np.array([body.camera_from_link[parent] if parent else np.eye(4) for parent in parents])
        poses = np.linalg.solve(camera_from_parent, np.array(list(body.camera_from_link.values()), float))
        if not np.isfinite(poses).all():
            raise InputError("the pose is not finite, so this frame is skipped")
        # All at once: tf_transformations would take several milliseconds for these, one by one.
        quaternions = Rotation.from_matrix(poses[:, :3, :3]).as_quat().tolist()

        if len(self._links.transforms) != len(links):
            self._links.transforms = [TransformStamped() for _ in links]
        positions = poses[:, :3, 3].tolist()
        for message, link, parent, *pose in zip(self._links.transforms, links, parents, positions, quaternions):
            message.header.stamp = state.header.stamp
            message.header.frame_id = LINK_PREFIX + parent if parent else body.frame_id
            message.child_frame_id = LINK_PREFIX + link
            set_pose(message, *pose)
        return self._links
