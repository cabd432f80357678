"""The body: skeleton, shape, kinematics, URDF and pose prior."""
