import argparse

import numpy as np
import pytest

from bodytrack_ros.body.priors.parzen import load_parzen
from bodytrack_ros.body.skeleton import load_skeleton
from bodytrack_ros.cli import prior
from bodytrack_ros.errors import InputError

SKELETON = load_skeleton()
KNEE_DEGREES = (10, 35, 60, 85)
# Collar, upper arm, forearm, hand; thigh, shin, foot. A slash adds a joint in the middle of a bone.
SCHEMES = {
    "cmu": "{Side}Shoulder {Side}Arm {Side}ForeArm {Side}Hand {Side}UpLeg {Side}Leg {Side}Foot",
    "biovision": "{Side}Collar {Side}Shoulder {Side}Elbow {Side}Wrist {Side}Hip {Side}Knee {Side}Ankle",
    "mixamo": "rig:{Side}Shoulder rig:{Side}Arm/rig:{Side}ArmRoll rig:{Side}ForeArm rig:{Side}Hand "
    "rig:{Side}UpLeg rig:{Side}Leg rig:{Side}Foot",
    "daz": "{s}Collar {s}ShldrBend/{s}ShldrTwist {s}ForearmBend/{s}ForearmTwist {s}Hand {s}Thigh {s}Shin {s}Foot",
    "unreal": "clavicle_{s} upperarm_{s} lowerarm_{s} hand_{s} thigh_{s} calf_{s} foot_{s}",
    "makehuman": "clavicle.{S} upperarm01.{S}/upperarm02.{S} lowerarm01.{S}/lowerarm02.{S} wrist.{S} "
    "upperleg01.{S}/upperleg02.{S} lowerleg01.{S}/lowerleg02.{S} foot.{S}",
    "biped": "B01~{S}~Clavicle B01~{S}~UpperArm B01~{S}~Forearm B01~{S}~Hand B01~{S}~Thigh B01~{S}~Calf B01~{S}~Foot",
    "asf": "{s}clavicle {s}humerus {s}radius {s}hand {s}femur {s}tibia {s}foot",
}


def bvh(scheme="cmu", z_up=False, unit=1.0, knee_degrees=KNEE_DEGREES):
    """A person with the arms out, whose left knee bends."""

    def chain(names, offsets, knee=None):
        text, depth, rest = "", 0, np.zeros(3)
        for index, (bone, offset) in enumerate(zip(names, offsets)):
            for part, name in enumerate(bone.split("/")):
                x, y, z = unit * (np.array(offsets[index + 1]) / 2 if part else np.array(offset) - rest)
                rest = np.array(offsets[index + 1]) / 2 if part else np.zeros(3)
                channels = "1 Xrotation" if (index, part) == (knee, 0) else "0"
                place = f"{x} {-z} {y}" if z_up else f"{x} {y} {z}"
                text += f"JOINT {name.replace('~', ' ')}\n{{\nOFFSET {place}\nCHANNELS {channels}\n"
                depth += 1
        return text + "}\n" * depth

    text = "HIERARCHY\nROOT Hips\n{\nOFFSET 0 0 0\nCHANNELS 0\n"
    for side, x in (("Left", 1), ("Right", -1)):
        names = SCHEMES[scheme].format(Side=side, S=side[0], s=side[0].lower()).split()
        text += chain(names[:4], [(0.03 * x, 0.5, 0), (0.15 * x, 0, 0), (0.3 * x, 0, 0), (0.25 * x, 0, 0.1)])
        text += chain(names[4:], [(0.09 * x, 0, 0), (0, -0.45, 0), (0, -0.4, 0)], 1 if x > 0 else None)
    return text + f"}}\nMOTION\nFrames: {len(knee_degrees)}\nFrame Time: 0.1\n" + "\n".join(map(str, knee_degrees))


def learn(tmp_path, text, out="prior.npz", **values):
    (tmp_path / "motion.bvh").write_text(text)
    prior.run(argparse.Namespace(motions=[tmp_path], out=tmp_path / out), values)
    return load_parzen(SKELETON, tmp_path / out).samples


def degrees(samples, joint):
    return np.degrees(samples[:, SKELETON.angle_names.index(f"{joint}/0")])


def test_the_command_learns_the_angles_and_the_tracker_takes_its_file(bodytrack, tmp_path, exercise_shots):
    from bodytrack_ros.tracking.tracker import Tracker

    (tmp_path / "bend.bvh").write_text(bvh())
    assert bodytrack("prior", "bend.bvh", "--out", "bend").returncode == 0
    samples = load_parzen(SKELETON, tmp_path / "bend").samples
    assert -degrees(samples, "l_knee") == pytest.approx(KNEE_DEGREES, abs=4)
    assert np.abs(degrees(samples, "r_knee")).max() < 4
    assert degrees(samples, "r_elbow") == pytest.approx([22] * 4, abs=4)
    tracker = Tracker(prior=tmp_path / "bend", estimator="annealed_pf", diffusion="prior", particles=20)
    assert len([tracker.track(shot.frame) for shot in exercise_shots[:10]][-1]) == 1


@pytest.mark.parametrize("scheme", SCHEMES)
def test_names_axes_and_units_do_not_matter(tmp_path, scheme):
    assert learn(tmp_path, bvh(scheme, z_up=True, unit=39.37)) == pytest.approx(learn(tmp_path, bvh()), abs=0.01)


def test_a_leading_zero_pose_is_left_out(tmp_path):
    samples = learn(tmp_path, bvh(knee_degrees=(0, 80, 81, 82)))
    assert -degrees(samples, "l_knee") == pytest.approx([80, 81, 82], abs=4)


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (bvh().replace("RightFoot", "Bone7"), {}, r"motion.bvh: no joint is named as the right ankle.*RightFoot"),
        (bvh(knee_degrees=(0, 1)), {}, "2 frames in all: give at least 3"),
        (bvh(unit=0), {}, "motion.bvh: "),
        (bvh(), {"out": "other.bvh"}, "names a motion"),
        (bvh(), {"particles": "3"}, "takes only body"),
    ],
    ids=["names", "short", "collapsed", "output", "option"],
)
def test_bad_input_is_refused_and_nothing_is_written(tmp_path, text, arguments, message):
    with pytest.raises(InputError, match=message):
        learn(tmp_path, text, **arguments)
    assert [path.name for path in tmp_path.iterdir()] == ["motion.bvh"]
