import sys

import numpy as np
import pytest

from bodytrack_ros.body.skeleton import load_skeleton
from training import pose_prior
from training.poses.rig import BONE, BONES, turn


@pytest.mark.parametrize(("side", "sign"), [("Left", 1), ("Right", -1)])
def test_the_rigs_bends_become_the_skeletons_angles(side, sign):
    skeleton, pose = load_skeleton(), np.tile(np.eye(3), (len(BONES), 1, 1))
    pose[BONE[side + "ForeArm"]], pose[BONE[side + "Leg"]] = turn("x", -70), turn("x", 40)
    pose[BONE[side + "Shoulder"]] = turn("YZ", -sign * 15, sign * 20)
    vector = pose_prior.to_vector(skeleton, pose)
    links = ("elbow", "knee", "y_clavicle", "p_clavicle")
    slots = [skeleton.slots[f"{side[0].lower()}_{link}"].start for link in links]
    assert np.degrees(vector[slots]) == pytest.approx((70, -40, 15, 20))

    # The arm moved with the collar bone, so the shoulder is as it is at rest.
    rest = pose_prior.to_vector(skeleton, np.tile(np.eye(3), (len(BONES), 1, 1)))
    assert np.delete(vector, slots) == pytest.approx(np.delete(rest, slots), abs=1e-9)


def test_a_folder_without_motions_gets_one_line(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["pose_prior", str(tmp_path), "--out", str(tmp_path / "prior.npz")])
    with pytest.raises(SystemExit):
        pose_prior.main()
    assert "no .bvh files" in capsys.readouterr().err
