import numpy as np
import pytest

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.readers.bvh import Motion
from training.poses import Posture, draw_poses, reach, read_poses, retarget
from training.rig import BONE, BONES, PARENTS, turn, unit

DOWN = np.array([0, -1.0, 0])


def world_of(poses):
    world = poses.copy()
    for bone in range(1, len(BONES)):
        world[:, bone] = world[:, PARENTS[bone]] @ poses[:, bone]
    return world


def test_retargeting_keeps_limb_directions_and_removes_the_heading():
    rng = np.random.default_rng(0)
    ahead_m, heading = rng.normal(size=(4, len(BONES), 3)), turn("y", 70.0)
    rotations = np.tile(heading, (4, len(BONES), 1, 1))
    world = world_of(retarget(Motion(BONES, tuple(PARENTS), ahead_m[0], 0.1, ahead_m @ heading.T, rotations)))
    for name in ("LeftArm", "RightForeArm", "LeftUpLeg", "RightLeg"):
        bone = BONE[name]
        np.testing.assert_allclose(world[:, bone] @ DOWN, unit(ahead_m[:, bone + 1] - ahead_m[:, bone]), atol=1e-9)


def test_an_arm_reaches_its_target_by_bending_the_elbow_forward():
    wrists_m = np.array([(0.1, -0.2, 0.3), (-0.17, -0.3, 0.0)])
    arms, possible = reach(wrists_m, np.array([(0.5, -1, 0)] * 2))
    upper, fore = arms[:, 0] @ DOWN, arms[:, 0] @ arms[:, 1] @ DOWN
    np.testing.assert_allclose(0.27 * upper + 0.24 * fore, wrists_m, atol=1e-9)
    assert (arms[0, 1] @ DOWN)[2] > 0.5
    assert possible.tolist() == [True, False]


def test_postures_missing_from_the_motions_are_synthesised():
    poses, postures = draw_poses(np.tile(np.eye(3), (1, len(BONES), 1, 1)), 1000, np.random.default_rng(0))
    np.testing.assert_allclose(np.linalg.det(poses), 1, atol=1e-5)
    world = world_of(poses)
    thighs, spines = world[:, BONE["RightUpLeg"]] @ DOWN, world[:, 0, :, 1]
    assert set(postures) == set(Posture)
    assert thighs[postures == Posture.SEATED, 2].mean() > 0.85
    assert thighs[postures == Posture.STANDING, 1].mean() < -0.95
    assert np.abs(spines[postures == Posture.LYING, 1]).mean() < 0.25
    assert ((world[:, BONE["LeftForeArm"]] @ DOWN)[:, 1] > 0.7).mean() > 0.03


def test_a_folder_without_motions_is_explained(tmp_path):
    with pytest.raises(InputError, match=r"no \.bvh files"):
        read_poses(tmp_path)


def test_a_motion_with_other_joint_names_is_named(tmp_path):
    (tmp_path / "odd.bvh").write_text("HIERARCHY\nROOT pelvis { OFFSET 0 0 0 }\nMOTION\nFrames: 0\nFrame Time: 1")
    with pytest.raises(InputError, match=r"odd\.bvh: the motion has no joint 'Hips'"):
        read_poses(tmp_path)
