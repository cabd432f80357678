import numpy as np
import pytest

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.readers.bvh import Motion
from training.poses import anatomy
from training.poses.arms import reach
from training.poses.motions import read_motions, retarget
from training.poses.poser import Poser
from training.poses.postures import Posture
from training.poses.rig import BONE, BONES, PARENTS, turn, unit, world_rotations

DOWN = np.array([0, -1.0, 0])


def test_retargeting_keeps_limb_directions_and_removes_the_heading():
    rng = np.random.default_rng(0)
    ahead_m, heading = rng.normal(size=(4, len(BONES), 3)), turn("y", 70.0)
    rotations = np.tile(heading, (4, len(BONES), 1, 1))
    world = world_rotations(retarget(Motion(BONES, tuple(PARENTS), ahead_m[0], 0.1, ahead_m @ heading.T, rotations)))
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


def test_postures_missing_from_the_motions_are_constructed(captured):
    poser = Poser(captured, {}, np.random.default_rng(0))

    def draw(posture, bone, axis=DOWN):
        poses = np.array([poser.draw(posture) for _ in range(300)])
        np.testing.assert_allclose(np.linalg.det(poses), 1, atol=1e-5)
        return world_rotations(poses)[:, BONE[bone]] @ axis

    assert draw(Posture.SEATED, "RightUpLeg")[:, 2].mean() > 0.85
    assert draw(Posture.STANDING, "RightUpLeg")[:, 1].mean() < -0.95
    assert (draw(Posture.STANDING, "LeftForeArm")[:, 1] > 0.7).mean() > 0.03
    assert np.abs(draw(Posture.LYING, "Hips")[:, 1]).mean() < 0.25
    faces = draw(Posture.LYING, "Hips", (0, 0, 1))[:, 1]
    assert min((faces > 0.8).mean(), (faces < -0.8).mean(), (np.abs(faces) < 0.4).mean()) > 0.1
    assert (draw(Posture.BENT, "Spine1")[:, 1] > 0).mean() > 0.2
    assert (draw(Posture.BALANCING, "LeftUpLeg")[:, 2] < -0.6).mean() > 0.02
    assert draw(Posture.CRAWLING, "LeftForeArm")[:, 1].mean() < -0.6


def test_an_arm_through_the_chest_is_impossible(captured):
    poses = captured.repeat(2, axis=0)
    poses[1, BONE["LeftArm"]] = turn("z", -50)
    assert anatomy.penetrates(anatomy.spheres_m(poses)).tolist() == [False, True]


def test_angles_go_there_and_back():
    angles_deg = np.random.default_rng(0).uniform(*anatomy.RANGES_DEG.T, (20, len(anatomy.RANGES_DEG)))
    np.testing.assert_allclose(anatomy.to_angles(anatomy.from_angles(angles_deg)), angles_deg, atol=1e-6)


def test_ragdolls_come_to_lie_in_many_ways(ragdolls):
    places_m = anatomy.spheres_m(ragdolls[Posture.FALLEN])
    assert np.median(np.ptp(places_m[..., 1], axis=(1, 2))) < 0.45
    assert np.abs(places_m[:, BONE["Head"], 0, 0]).max() < 0.05
    assert anatomy.penetrates(places_m).mean() < 0.1
    faces = ragdolls[Posture.FALLEN][:, 0, 1, 2]
    assert min((faces > 0.7).sum(), (faces < -0.7).sum(), (np.abs(faces) < 0.5).sum()) >= 3
    assert np.median(ragdolls[Posture.SLUMPED][:, 0, 1, 1]) > 0.4


def test_a_folder_without_motions_is_explained(tmp_path):
    with pytest.raises(InputError, match=r"no \.bvh files"):
        read_motions(tmp_path)


def test_a_motion_with_other_joint_names_is_named(tmp_path):
    (tmp_path / "odd.bvh").write_text("HIERARCHY\nROOT pelvis { OFFSET 0 0 0 }\nMOTION\nFrames: 0\nFrame Time: 1")
    with pytest.raises(InputError, match=r"odd\.bvh: the motion has no joint 'Hips'"):
        read_motions(tmp_path)
