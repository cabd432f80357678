import numpy as np
import pytest

from bodytrack_ros.body.description import LIMB_JOINTS
from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.simulation.people import Person, Pose, exercise, fall
from bodytrack_ros.simulation.scene import Box, Scene, camera_pose, pinhole

pytest.importorskip("open3d")
SMALL = pinhole(320, 240)


def at(image, point_m):
    column, row = np.rint(image.camera.project(point_m)).astype(int)
    return image.pixels[row, column]


def test_the_skin_lies_just_in_front_of_each_true_joint():
    shot = Scene([Person(exercise)], camera=SMALL, noise_m=0, noise_growth=0).shoot(1.7)
    for joint in (*LIMB_JOINTS, "head"):
        point_m = shot.truths[0].positions[joint]
        assert 0.01 < point_m[2] - at(shot.frame.depth, point_m) / 1000 < 0.16, joint


@pytest.mark.parametrize("height_m", [1.1, 1.75, 2.05])
def test_a_person_has_their_height_and_stands_on_the_floor(height_m):
    mesh, _ = Person(height_m=height_m).place(Pose())
    assert (mesh.vertices_m[:, 2].min(), mesh.vertices_m[:, 2].max()) == pytest.approx((0, height_m), abs=0.04)


def test_noise_is_as_asked_and_repeats():
    wall = {"camera": SMALL, "room_from_camera": camera_pose(x_m=3.5, pitch_down=0), "noise_m": 0.01, "noise_growth": 0}
    depth = Scene(**wall).shoot(0.5).frame.depth.pixels
    assert (depth.mean(), depth.std()) == pytest.approx((1000, 10), abs=0.3)
    np.testing.assert_array_equal(depth, Scene(**wall).shoot(0.5).frame.depth.pixels)


def test_furniture_hides_people_and_people_may_be_away():
    people = [Person(lambda _: None), Person()]
    shot = Scene(people, [Box((1.5, -1, 0), (1.6, 1, 2))], camera=SMALL).shoot(0)
    (truth,) = shot.truths
    assert truth.person == 1
    assert at(shot.frame.depth, truth.positions["torso"]) == pytest.approx(1500, abs=50)


def test_a_colour_camera_of_its_own_on_a_moving_robot_sees_the_shirt():
    color_from_depth = np.eye(4)
    color_from_depth[0, 3] = 0.4
    scene = Scene(
        [Person(shirt=(0, 255, 0))],
        camera=pinhole(64, 48),
        room_from_camera=lambda time_s: camera_pose(x_m=time_s / 2),
        color_camera=Camera(200, 200, 150.0, 150.0, 90.0, 110.0, (0.1, 0, 0, 0)),
        color_from_depth=color_from_depth,
    )
    for time_s in (0.0, 1.0):
        shot = scene.shoot(time_s)
        chest_m = (shot.truths[0].positions["torso"] + shot.truths[0].positions["waist"]) / 2
        assert (shot.frame.fixed_from_camera @ [*chest_m, 1])[:2] == pytest.approx((2.6, 0), abs=1e-6)
        red, green, _ = at(shot.frame.color, chest_m + color_from_depth[:3, 3])
        assert red < 10 and green > 100


@pytest.mark.parametrize(("forward", "face_up"), [(False, 1), (True, -1)])
def test_a_fall_ends_flat_on_the_floor(forward, face_up):
    mesh, links = Person().place(fall(3, forward=forward))
    assert mesh.vertices_m[:, 2].min() == pytest.approx(0, abs=1e-6)
    assert max(links[joint][2, 3] for joint in ("head", "l_shoulder", "r_hip", "l_ankle")) < 0.3
    assert links["body"][2, 0] == pytest.approx(face_up)
