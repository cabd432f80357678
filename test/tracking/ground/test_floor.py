"""Where the floor is, when it is glossy, hidden or out of view."""

from dataclasses import replace

import numpy as np
import pytest

from bodytrack_ros import Frame
from bodytrack_ros.sensing.depth_units import in_metres
from bodytrack_ros.sensing.floor import find_floor
from bodytrack_ros.sensing.frames import IMAGE_TOP
from bodytrack_ros.simulation.people import Person, Pose, fall
from bodytrack_ros.simulation.scene import ROOM, Box, camera_pose

HALF = np.pi / 2
LOOKING_DOWN = camera_pose(z_m=1.2, pitch_down=0.3)


def floor_in(shot):
    depth = shot.frame.depth
    return find_floor(in_metres(depth.pixels), depth.camera, depth.up)


def given(shots, **fields):
    return [replace(shot, frame=Frame(replace(shot.frame.depth, **fields))) for shot in shots]


def test_a_glossy_floor_is_found_though_reflections_lie_under_it(film):
    (shot,) = film([], 1, room_from_camera=LOOKING_DOWN)
    shot.frame.depth.pixels[90:, 70:170] = 5000  # the far wall's image
    assert floor_in(shot) == pytest.approx(LOOKING_DOWN[2], abs=0.02)


def test_the_floor_beside_a_table_is_no_reflection_in_it(film):
    (shot,) = film([], 1, furniture=[Box((0.5, -0.45, 0), (3, 0.45, 0.7))], room_from_camera=LOOKING_DOWN)
    assert floor_in(shot)[3] == pytest.approx(1.2, abs=0.03)


@pytest.mark.parametrize(("height_m", "pitch_down", "counter_m"), [(1.4, 0.2, 0.7), (1.5, 0.05, 0.8), (1.5, 0.2, 0.8)])
def test_a_plane_that_only_cuts_through_a_counter_and_a_wall_is_no_floor(film, height_m, pitch_down, counter_m):
    pose, counter = camera_pose(z_m=height_m, pitch_down=pitch_down), Box((1.5, -2, 0), (1.8, 2, counter_m))
    for plane in map(floor_in, film([], 10, furniture=[counter], room_from_camera=pose)):
        assert plane is None or plane[:3] == pytest.approx(pose[2, :3], abs=0.05)


def test_a_floor_that_gives_no_depth_is_taken_from_where_someone_stood(run, film):
    person = Person(lambda t: fall(t - 0.5, HALF, x_m=3.0, y_m=0.3))
    assert run(film([person], 40, rate_hz=10, room=ROOM[1:], room_from_camera=LOOKING_DOWN)).body(39).fallen


def test_someone_who_never_stood_needs_the_floor_from_tf(run, film):
    lying = Person(lambda t: Pose(x_m=2.8, heading=HALF, tilt=-HALF))
    shots = film([lying], 15, rate_hz=10, room=ROOM[1:], room_from_camera=LOOKING_DOWN)
    up = tuple(LOOKING_DOWN[2, :3])
    without, on_it, above_it = (run(given(shots, up=up, height_m=height_m)) for height_m in (0, 1.2, 1.7))
    assert not without.tracker.outlook.has_floor
    assert [each.body(14).fallen for each in (without, on_it, above_it)] == [False, True, False]


def test_a_direction_that_was_given_is_not_overruled_by_anyone(run, film):
    upside_down = camera_pose() @ np.diag([-1, -1, 1, 1])
    shots = film([Person(lambda t: Pose(x_m=3.0))], 15, rate_hz=10, room_from_camera=upside_down)
    assert run(given(shots, is_up_given=True)).tracker.outlook.up @ IMAGE_TOP > 0.9
    assert run(shots).tracker.outlook.up @ IMAGE_TOP < -0.9
