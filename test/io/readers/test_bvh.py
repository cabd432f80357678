import codecs

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.readers.bvh import parse_bvh, read_bvh

ARM = """HIERARCHY
ROOT Hips
{
  OFFSET 0 0 0
  CHANNELS 6 Xposition Yposition Zposition Zrotation Yrotation Xrotation
  JOINT Upper Arm
  {
    OFFSET 2 0 0
    CHANNELS 3 Zrotation Xrotation Yrotation
    JOINT Hand {
      OFFSET 1 0 0
      CHANNELS 0
      End Site
      {
        OFFSET 0.5 0 0
      }
    }
  }
  JOINT Leg
  {
    OFFSET 0 -1 0
  }
}
MOTION
Frames: 2
Frame Time: 0.04
0 0 0 0 0 0 0 0 0
1 2 3 90 0 0 90 0 0
"""


def test_skeleton_and_world_positions():
    motion = parse_bvh(ARM)
    assert motion.names == ("Hips", "Upper Arm", "Hand", "Leg")
    assert motion.parents == (-1, 0, 1, 0)
    assert motion.frame_time_s == 0.04
    np.testing.assert_allclose(motion.offsets[motion.index("Hand")], (1, 0, 0))
    np.testing.assert_allclose(motion.positions[0], [(0, 0, 0), (2, 0, 0), (3, 0, 0), (0, -1, 0)])
    np.testing.assert_allclose(motion.positions[1], [(1, 2, 3), (1, 4, 3), (0, 4, 3), (2, 2, 3)], atol=1e-12)


@pytest.mark.parametrize("order", ["XYZ", "XZY", "YXZ", "YZX", "ZXY", "ZYX"])
def test_rotations_follow_the_channel_order(order):
    channels = " ".join(axis + "rotation" for axis in order)
    text = f"HIERARCHY\nROOT a {{ OFFSET 7 8 9 CHANNELS 4 {channels} Yposition }}\nMOTION\nFrames: 1\nFrame Time: 1\n"
    motion = parse_bvh(text + "10 20 30 5")
    expected = Rotation.from_euler(order, (10, 20, 30), degrees=True).as_matrix()
    np.testing.assert_allclose(motion.rotations[0, 0], expected, atol=1e-12)
    np.testing.assert_allclose(motion.positions[0, 0], (7, 5, 9))


@pytest.mark.parametrize(
    "data",
    [
        ARM.encode("utf-8-sig"),
        codecs.BOM_UTF16_LE + ARM.encode("utf-16-le"),
        codecs.BOM_UTF16_BE + ARM.encode("utf-16-be"),
        ARM.replace("\n", "\r\n").encode(),
        ARM.replace("\n", "\r").encode(),
        ARM.replace("\n", " \n\n").replace(" ", "\t").encode(),
        ARM.lower().encode(),
    ],
    ids=["bom", "utf-16-le", "utf-16-be", "crlf", "cr", "tabs and blank lines", "lower case"],
)
def test_ways_of_saving_do_not_matter(tmp_path, data):
    (tmp_path / "a.bvh").write_bytes(data)
    np.testing.assert_array_equal(read_bvh(tmp_path / "a.bvh").positions, parse_bvh(ARM).positions)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (ARM, "", "not a BVH file"),
        ("MOTION", "", "no MOTION section"),
        ("OFFSET 2 0 0", "OFFSET 2,5 0 0", "line 8: '2,5' is not a number"),
        ("3 Zrotation", "3 Wrotation", "line 9 must list 3 channels"),
        ("CHANNELS 0", "SCALE 0", "line 12: 'SCALE' is out of place"),
        ("}\nMOTION", "MOTION", "'Hips' is never closed"),
        ("Frames: 2\n", "", "'Frames:' line"),
        ("Frames: 2", "Frames: 3", "announces 3 frames, but 2 follow"),
        ("0.04", "0", "frame time must be a positive"),
        ("1 2 3 90", "1 2 90", "line 28 has 8 numbers where 9"),
        ("1 2 3 90", "1 2 nan 90", "line 28: 'nan' is not a number"),
    ],
)
def test_faults_name_the_file_and_the_cause(tmp_path, old, new, message):
    (tmp_path / "a.bvh").write_text(ARM.replace(old, new))
    with pytest.raises(InputError, match=f"a.bvh: .*{message}"):
        read_bvh(tmp_path / "a.bvh")


def test_unreadable_files_and_unknown_joints(tmp_path):
    with pytest.raises(InputError, match="cannot read"):
        read_bvh(tmp_path / "absent.bvh")
    (tmp_path / "a.bvh").write_bytes(ARM.replace("Hips", "Hüfte").encode("cp1252"))
    assert read_bvh(tmp_path / "a.bvh").names[0] == "Hüfte"
    (tmp_path / "a.bvh").write_bytes(b"Kaydara FBX Binary  \0\x1a\0 and so on")
    with pytest.raises(InputError, match="not a text file"):
        read_bvh(tmp_path / "a.bvh")
    with pytest.raises(InputError, match="no joint 'Tail': its joints are Hips, "):
        parse_bvh(ARM).index("Tail")
