import sys

import cv2
import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from bodytrack_ros.config.options import InputOptions
from bodytrack_ros.errors import InputError
from bodytrack_ros.io.messages.cloud_projection import FORWARD_FROM_OPTICAL
from bodytrack_ros.io.readers.bag_frames import BagFrames
from bodytrack_ros.io.readers.folders import open_recording
from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.sensing.depth_units import in_metres

CAMERA, INTRINSICS = Camera(64, 48, 50.0, 50.0, 31.5, 23.5), "50,50,31.5,23.5"
XYZ = CAMERA.back_project(np.arange(64), np.arange(48)[:, None], np.full((48, 64), 2.0))


def read(path, **options):
    problems = []
    with open_recording(path) as recording:
        moments = BagFrames(recording, InputOptions(**options), True, problems.append)
        return [frame for timed in moments for frame in timed.frames.values()], problems


def save(folder, depth_name, color_name):
    for index in range(12):
        images = {depth_name: np.full((48, 64), 2000 + index, np.uint16), color_name: np.full((48, 64, 3), index, "u1")}
        for name in filter(None, images):
            path = folder / name.format(index, seconds=1305031102 + index / 20, later=1305031102.01 + index / 20)
            path.parent.mkdir(exist_ok=True)
            cv2.imwrite(str(path), images[name])


@pytest.mark.parametrize(
    ("depth_name", "color_name", "period_s"),
    [
        ("{}.png", None, 1 / 30),
        ("take2.{:04d}.PNG", None, 1 / 30),
        ("depth_{}.png", "color_{:03d}.png", 1 / 30),
        ("Depth/{}.png", "Colour/{}.jpg", 1 / 30),
        ("depth/{seconds:.6f}.png", "rgb/{later:.6f}.png", 1 / 20),
    ],
)
def test_images_are_read_in_order_with_their_colour_and_time(tmp_path, depth_name, color_name, period_s):
    save(tmp_path, depth_name, color_name)
    frames, problems = read(tmp_path, intrinsics=INTRINSICS)
    assert problems == [] and [frame.depth.pixels[0, 0] for frame in frames] == list(range(2000, 2012))
    np.testing.assert_allclose(np.diff([frame.depth.stamp_ns for frame in frames]) / 1e9, period_s, atol=1e-5)
    for index, frame in enumerate(frames if color_name else []):
        assert (frame.color.pixels[0, 0, 0], frame.color.camera) == (index, CAMERA)


def test_what_images_lack_is_named(tmp_path):
    save(tmp_path, None, "{}.png")
    with pytest.raises(InputError, match="16-bit"):
        read(tmp_path, intrinsics=INTRINSICS)
    save(tmp_path, "depth/{}.png", None)
    with pytest.raises(InputError, match="intrinsics:="):
        read(tmp_path)
    (tmp_path / "depth/3.png").write_bytes((tmp_path / "depth/3.png").read_bytes()[:60])
    frames, (problem,) = read(tmp_path, intrinsics=INTRINSICS)
    assert len(frames) == 11 and "cut short" in problem


def pcd(points):
    height, width, _ = points.shape
    head = f"VERSION .7\nFIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nCOUNT 1 1 1\nWIDTH {width}\nHEIGHT {height}\n"
    return f"{head}POINTS {width * height}\nDATA binary\n".encode() + points.astype("<f4").tobytes()


def ply(points):
    head = f"ply\nformat ascii 1.0\nelement vertex {points.size // 3}\n" + "".join(
        f"property float {a}\n" for a in "xyz"
    )
    return (head + "end_header\n" + "".join(f"{x} {y} {z}\n" for x, y, z in points.reshape(-1, 3))).encode()


def test_clouds_give_their_depth_and_bad_ones_are_named(tmp_path):
    pytest.importorskip("open3d")
    holed = XYZ.copy()
    holed[0] = np.nan
    files = {"1.pcd": pcd(holed), "2.ply": ply(XYZ), "3.ply": ply(XYZ * (1, -1, -1)), "4.pcd": pcd(XYZ)[:999]}
    files |= {"5.ply": ply(XYZ).replace(b"vertex 3072", b"vertex 99999999999"), "6.ply": ply(XYZ)[:30000]}
    binary = ply(XYZ).partition(b"end_header")[0].replace(b"ascii", b"binary_little_endian") + b"end_header\n"
    files |= {"7.ply": binary + XYZ.tobytes(), "8.ply": binary + XYZ.tobytes()[:-9]}
    for name, content in files.items():
        (tmp_path / name).write_bytes(content)
    frames, problems = read(tmp_path)
    assert [frame.depth.pixels[20, 30] for frame in frames] == [2, 2, 2, 2]
    np.testing.assert_allclose(frames[0].depth.camera.matrix, CAMERA.matrix, atol=1e-3)
    for problem, cause in zip(
        problems, ["4.pcd is cut short", "10,000,000", "6.ply is cut short", "8.ply is cut short"], strict=True
    ):
        assert cause in problem
    assert len(read(tmp_path / "1.pcd")[0]) == 1


def test_without_open3d_a_cloud_gets_what_to_install(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "open3d", None)  # which makes its import fail
    (tmp_path / "1.pcd").write_bytes(pcd(XYZ))
    with pytest.raises(InputError, match=r"needs Open3D.*pip install open3d-cpu.*libgl1"):
        read(tmp_path)


@pytest.mark.parametrize(("units_a_metre", "options"), [(5000, {}), (5000, {"depth_scale": 0.0002}), (1000, {})])
def test_a_tum_folder_has_its_own_unit_unless_it_holds_millimetres(tmp_path, units_a_metre, options):
    (tmp_path / "depth").mkdir()
    (tmp_path / "depth.txt").write_text("# timestamp filename\n1305031102.175304 depth/1305031102.175304.png\n")
    cv2.imwrite(str(tmp_path / "depth/1305031102.175304.png"), np.full((480, 640), 3 * units_a_metre, np.uint16))
    (frame,), problems = read(tmp_path, **options, intrinsics="525,525,319.5,239.5" * (units_a_metre == 1000))
    assert problems == [] and in_metres(frame.depth.pixels) == pytest.approx(np.float32(3))
    assert frame.depth.camera.fx == 525


@pytest.mark.parametrize("heading", [0, 90, 180, 270])
@pytest.mark.parametrize("lowered_m", [0, 1.2], ids=["level", "all below the camera"])
def test_a_cloud_with_z_up_is_turned_to_the_camera(tmp_path, heading, lowered_m):
    pytest.importorskip("open3d")
    optical = XYZ + np.float32([0, lowered_m, 0])
    optical[..., 0] += optical[..., 1] > lowered_m  # so that a mirrored or rolled cloud would differ
    turn = Rotation.from_euler("z", heading, degrees=True).as_matrix() @ FORWARD_FROM_OPTICAL[:3, :3]
    (tmp_path / "1.pcd").write_bytes(pcd((optical @ turn.T).reshape(1, -1, 3)))
    (frame,), problems = read(tmp_path)
    columns, rows = np.rint(frame.depth.camera.project(optical)).astype(int).T
    assert problems == [] and np.isclose(frame.depth.pixels[rows, columns], 2).mean() > 0.95


@pytest.mark.parametrize(("floor_z_m", "cause"), [(0.0, "lies on the floor"), (-1.0, "has points all around it")])
def test_a_cloud_in_a_maps_frame_is_named(tmp_path, floor_z_m, cause):
    pytest.importorskip("open3d")
    room = np.random.default_rng(0).uniform((-3, -3, floor_z_m), (3, 3, 2), (1, 3000, 3))
    room[0, :1500, 2] = floor_z_m
    (tmp_path / "1.pcd").write_bytes(pcd(room))
    (problem,) = read(tmp_path)[1]
    assert f"origin {cause}" in problem
