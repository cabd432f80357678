from pathlib import Path

import numpy as np
import pytest

import bodytrack_ros.body
from bodytrack_ros import InputError
from bodytrack_ros.body.description_file import load_description
from bodytrack_ros.body.priors.pose_mixture import load_mixture
from bodytrack_ros.body.skeleton import load_skeleton

FULL = Path(bodytrack_ros.body.__file__).with_name("full.yaml").read_text()


def test_the_upper_body_has_hips_but_no_legs():
    upper = load_description("upper")
    assert set(upper.reported) == {"head"} | {f"{s}_{j}" for s in "lr" for j in ("shoulder", "elbow", "wrist", "hip")}
    assert set(upper.limbs) == {"l_arm", "r_arm"}
    assert not any("thigh" in name or "foot" in name for pair in upper.collisions for name in pair)


def test_a_file_can_change_one_joint_of_its_base_on_both_sides(tmp_path):
    path = tmp_path / "wrists.yaml"
    link = "S_wrist: {parent: S_elbow, z: -forearm, axis: x, range: [-60, 60]}"
    path.write_text(f"version: 1\r\nbase: FULL\r\nlinks:\r\n  {link}\r\n", encoding="utf-16")
    skeleton = load_skeleton(str(path))
    assert skeleton.width == load_skeleton().width + 2
    assert skeleton.description.links["r_wrist"].axis.tolist() == [-1, 0, 0]
    assert (np.linalg.eigvalsh(load_mixture(skeleton).information) > 0).all()


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("version: 1", "version: 2", "version: 1"),
        ("capsules:", "capsule:", "no section 'capsule'"),
        ("axis: -y, range: [-5, 155]", "axes: -y, range: [-5, 155]", "S_elbow in 'links' has no key 'axes'"),
        ("radius: seat_radius", "r: seat_radius", "S_seat in 'points' has no key 'r'"),
        ("z: -forearm", "z: -forarm", "'-forarm' is no sum of sizes"),
        ("z: -forearm", "z: 0.25", "'0.25' is no sum of sizes"),
        ("parent: S_elbow", "parent: S_elbo", "l_wrist hangs from 'l_elbo'"),
        ("axis: -y, range: [-5, 155]", "axis: -y", "l_elbow has an axis: give it a range"),
        ("axis: -y, range: [-5, 155]", "axis: w, range: [-5, 155]", "axis of l_elbow"),
        ("[collar, nape]", "[collar, nap]", "point nap is needed"),
        ("typical: 0.397", "typical: -1", "above zero"),
        ("typical: 0.397", "typical: 39.7", "the size thigh is typically 39.7 m: give metres"),
        ("typical: 0.397", "typical: long", "the size thigh is not laid out"),
        ("typical: 1.70", "typical: 170", "the height is 170 m"),
        ("z: -forearm", "z: -24 forearm", "the link l_wrist has a length of 5.81 m"),
        ("z: -forearm", "z: -arm", "the link l_wrist: '-arm'"),
        (
            "range: [-5, 155]",
            "range: [-0.09, 2.71]",
            "the link l_elbow: its range [-0.09, 2.71] seems to be in radians",
        ),
        ("range: [-5, 155]", "range: [155]", "the link l_elbow: its range"),
        ("parent: S_hip, ", "", "the link l_knee lacks 'parent'"),
        ("{parent: S_elbow, z: -forearm}", "S_elbow", "S_wrist in 'links' is not written as"),
        ("[collar, nape]", "[collar]", "the capsule neck: give a list of 2"),
        ("joint: S_ankle_pitch", "joint: S_knee", "two links have the joint l_knee"),
        ("joint: S_ankle_pitch", 'joint: "S_a\\nb"', "cannot be a name"),
        ("version: 1", "version: 1\nwithout: &all [*all]", "more than 20,000 values"),
        pytest.param("version: 1", "version: 1\nwithout: " + "[" * 10**5, "nested too deeply", id="deep"),
        pytest.param("version: 1", "version: 1\n#" + " " * 2**20, "larger than 1 MB", id="large"),
        ("links:", "links: [", "not laid out like full.yaml"),
    ],
)
def test_a_faulty_file_gets_one_line_with_the_cause(tmp_path, old, new, cause):
    assert old in FULL
    (tmp_path / "body.yaml").write_text(FULL.replace(old, new))
    with pytest.raises(InputError) as error:
        load_description(str(tmp_path / "body.yaml"))
    assert cause in str(error.value)
    assert "\n" not in str(error.value)


def test_an_unknown_body_gets_the_choices():
    with pytest.raises(InputError, match="full, upper"):
        load_description("lower")


@pytest.mark.parametrize("height_m", [1.0, 2.1])
def test_a_typical_size_has_the_height_asked_for(height_m):
    description = load_description()
    assert description.height_m(description.typical_size(height_m)) == pytest.approx(height_m)
