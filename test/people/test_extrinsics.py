"""Placing one camera against another, from made-up walks."""

from dataclasses import replace

import numpy as np
import pytest

from bodytrack_ros import InputError
from bodytrack_ros.body.skeleton import moved
from bodytrack_ros.people.extrinsics import place
from bodytrack_ros.people.walks import Walk
from bodytrack_ros.sensing.surfaces import Surfaces
from bodytrack_ros.simulation.scene import camera_pose

FIRST, SECOND = camera_pose(pitch_down=0.2), camera_pose(4, 2.5, 1.8, heading=-2.0, pitch_down=0.4)
JOINTS_M = np.random.default_rng(0).uniform((-0.1, -0.3, 0.1), (0.1, 0.3, 1.6), (13, 3))
FLOOR_M = np.mgrid[1:5:0.08, -2:2:0.08, :1].reshape(3, -1).T


def walk(pose, radius_m=0.8, start_s=0.0, lift_m=0.0, has_floor=False):
    times_s = start_s + np.arange(120) / 30
    path_m = (3, 0, lift_m) + radius_m * np.c_[np.cos(times_s), np.sin(times_s), 0 * times_s]
    floor_m = FLOOR_M if has_floor else FLOOR_M[:0]
    surfaces = Surfaces(moved(floor_m, np.linalg.inv(pose)), np.tile(pose[2, :3], (len(floor_m), 1)))
    return Walk(times_s, moved(path_m[:, None] + JOINTS_M, np.linalg.inv(pose)), np.ones((120, 13)), surfaces)


def stroll(pose, clock_s=0.0, unevenness=1.0, noise_m=0.0):
    """A straight walk of 6 s with swinging limbs, stamped by a clock that is `clock_s` ahead."""
    times_s = np.arange(180) / 30
    phases = times_s + 0.2 * unevenness * np.sin(1.3 * times_s)
    joints_m = np.tile(np.add(JOINTS_M, (3, -2, 0)), (180, 1, 1))
    joints_m[..., 1] += 0.7 * phases[:, None] + np.sin(5 * phases)[:, None] * np.linspace(-0.25, 0.25, 13)
    joints_m += np.random.default_rng(1).normal(0, noise_m, joints_m.shape)
    return Walk(times_s + clock_s, moved(joints_m, np.linalg.inv(pose)), np.ones((180, 13)), walk(pose).surfaces)


def error_m(placement):
    return np.linalg.norm((FIRST @ placement.first_from_second - SECOND)[:3, 3])


def test_cameras_that_expose_at_other_times_and_a_fifth_of_the_frames_with_sides_exchanged():
    second = walk(SECOND, start_s=0.016)
    second.joints_m[40:64] = second.joints_m[40:64, ::-1]
    placement = place(walk(FIRST), second)
    assert error_m(placement) < 0.005 and placement.shared_s == pytest.approx(3.9, abs=0.1)


@pytest.mark.parametrize("clock_s", [0, 0.12, -0.43, 1.26, -2.5])
def test_cameras_on_two_clocks_are_placed_as_if_they_had_one(clock_s):
    placement = place(stroll(FIRST), stroll(SECOND, clock_s, noise_m=0.005))
    assert error_m(placement) < 0.015 and placement.clock_s == pytest.approx(clock_s, abs=0.015)
    assert placement.then(placement).clock_s == 2 * placement.clock_s


def test_an_even_walk_keeps_to_the_stamps_unless_it_fits_better_a_stride_away():
    first, second = stroll(FIRST, unevenness=0.06, noise_m=0.02), stroll(SECOND, unevenness=0.06)
    assert error_m(place(first, second)) < 0.04
    with pytest.raises(InputError, match="at several times"):
        place(first, replace(second, times_s=second.times_s + 1.26))


def test_no_clock_joins_cameras_that_saw_the_walk_one_after_the_other():
    with pytest.raises(InputError, match="at the same time"):
        place(walk(FIRST), replace(walk(SECOND), times_s=walk(SECOND).times_s + 4.2))


def test_a_shared_floor_takes_out_what_one_camera_always_gets_wrong():
    errors_m = [
        error_m(place(walk(FIRST, has_floor=each), walk(SECOND, lift_m=0.04, has_floor=each))) for each in (0, 1)
    ]
    assert errors_m[0] > 0.035 and errors_m[1] < 0.025


def test_a_short_walk_and_a_chain_of_cameras_are_less_sure():
    short, long = (place(walk(FIRST, radius_m), walk(SECOND, radius_m)) for radius_m in (0.35, 1.2))
    assert short.deviation_rad > 1.2 * long.deviation_rad and long.then(long).deviation_m > 1.4 * long.deviation_m
    back = place(walk(SECOND), walk(FIRST))
    assert long.then(back).first_from_second == pytest.approx(np.eye(4), abs=1e-3)


def test_what_cannot_tell_is_refused():
    first, second = walk(FIRST), walk(SECOND)
    nobody = replace(second, times_s=np.empty(0), joints_m=np.empty((0, 0, 3)), confidence=np.empty((0, 0)))
    for one, other, cause in (
        (walk(FIRST, 0.1), walk(SECOND, 0.1), "moved too little"),
        (first, walk(SECOND, start_s=100), "for only 0.0 s"),
        (first, nobody, "for only 0.0 s"),
        (nobody, second, "for only 0.0 s"),
        (first, replace(second, joints_m=second.joints_m[::-1]), "one person alone"),
    ):
        with pytest.raises(InputError, match=cause):
            place(one, other)
