import dataclasses

import numpy as np
import pytest

from bodytrack_ros import DepthImage, Frame, InputError, Mount, Tracker
from bodytrack_ros.body import rotations
from bodytrack_ros.simulation.people import Person, Pose, exercise
from bodytrack_ros.simulation.scene import Box, camera_pose, pinhole

LEGS = ["l_knee", "r_knee", "l_ankle", "r_ankle"]
ARMS = ["l_elbow", "r_elbow", "l_wrist", "r_wrist"]
STANDING = Pose().angles


@pytest.fixture(scope="module")
def tracked(run, exercise_shots):
    return run(exercise_shots)


def test_a_moving_person_is_found_and_followed(tracked):
    assert tracked.errors_m().mean() < 0.035
    assert tracked.errors_m().max() < 0.1
    assert {body.id for bodies in tracked.bodies for body in bodies} == {1}


def test_an_infant_is_followed_as_exactly_for_its_size(run, film):
    infant = Person(lambda t: dataclasses.replace(exercise(t), x_m=1.5), height_m=0.65)
    followed = run(film([infant], 45, rate_hz=15, room_from_camera=camera_pose(z_m=0.6)))
    assert followed.errors_m(first=15).mean() < 0.012
    assert followed.errors_m(first=15).max() < 0.05
    assert followed.body(44).height_m == pytest.approx(0.65, abs=0.03)


def test_angles_velocities_and_links_agree_with_the_truth_and_each_other(tracked):
    elbow = np.array([[body.angles["l_elbow"], body.velocities["l_elbow"]] for (body,) in tracked.bodies[10:]])
    true = np.array([shot.truths[0].pose.angles["l_elbow"] for shot in tracked.shots[10:]])
    assert np.abs(elbow[:, 0] - true).mean() < 0.2
    assert np.corrcoef(elbow[:, 1], np.gradient(true))[0, 1] > 0.7
    body = tracked.bodies[-1][0]
    for name, position in body.positions.items():
        np.testing.assert_allclose(body.camera_from_link[name][:3, 3], position, atol=1e-9)


def test_the_same_input_gives_the_same_output(run, tracked):
    assert run(tracked.shots[:15]).bodies[-1][0].angles == tracked.bodies[14][0].angles


@pytest.mark.parametrize("cues", ["depth", "depth,free_space,silhouette"])
def test_it_tracks_without_the_networks_keypoints(run, exercise_shots, cues):
    assert run(exercise_shots, Tracker(cues=cues)).errors_m().mean() < 0.04


def test_the_upper_body_alone(run, exercise_shots):
    upper = run(exercise_shots, Tracker(body="upper"))
    assert upper.errors_m(joints=[*ARMS, "l_hip", "r_shoulder"]).mean() < 0.045
    assert "l_knee" not in upper.bodies[-1][0].urdf()


@pytest.mark.parametrize("height_m", [1.05, 2.05])
def test_the_height_is_measured(run, film, height_m):
    body = run(film([Person(lambda t: exercise(t, x_m=3.0), height_m)], 25)).bodies[-1][0]
    assert body.height_m == pytest.approx(height_m, rel=0.05)


def test_a_given_pose_starts_the_first_frame(run, exercise_shots, tmp_path):
    given = {name: exercise_shots[0].truths[0].positions[name] for name in ("l_shoulder", "r_shoulder", "l_hip", *ARMS)}
    given["r_hip"] = np.full(3, np.nan)
    header, cells = zip(*((f"{name}_{axis}", str(x)) for name, at in given.items() for axis, x in zip("xyz", at)))
    (tmp_path / "start.csv").write_text(f"{','.join(header)}\n{','.join(cells)}\n")
    started = run(exercise_shots[:5], Tracker(start=tmp_path / "start.csv"))
    assert started.errors_m(first=0, joints=ARMS).max() < 0.06


def test_a_still_person_stays_still_and_a_punch_does_not_lag(run, film):
    def punch(time_s):
        out = np.sin(np.pi * np.clip((time_s - 2.2) / 0.3, 0, 1)) ** 2
        return Pose({**STANDING, "l_p_shoulder": 0.5 + 0.9 * out, "l_r_shoulder": 0.9, "l_elbow": 1.9 - 1.7 * out})

    shots = film([Person(punch)], 78, noise_m=0.012)
    smooth, raw = (
        np.array([bodies[0].positions["l_wrist"] for bodies in run(shots, Tracker(smoothing=amount)).bodies[20:]])
        for amount in (1, 0)
    )
    tremble_m = [np.linalg.norm(np.diff(wrist[:45], axis=0), axis=1).mean() for wrist in (smooth, raw)]
    assert tremble_m[0] < min(0.5 * tremble_m[1], 0.003)
    assert np.linalg.norm(np.diff(raw, axis=0), axis=1).max() > 0.08
    assert np.linalg.norm(smooth - raw, axis=1).max() < 0.025


def test_hidden_legs_rest_and_are_reported_as_unseen(run, film):
    counter = Box((1.7, -1.5, 0), (1.9, 1.5, 0.95))
    hidden = run(film([Person(lambda t: Pose({**STANDING, "r_p_shoulder": 0.3 + t}))], 45, furniture=[counter]))
    body = hidden.bodies[-1][0]
    assert not any(body.seen[name] for name in LEGS)
    assert body.seen["r_wrist"] and body.seen["l_shoulder"]
    assert max(body.confidence[name] for name in LEGS) < min(body.confidence["r_wrist"], body.confidence["l_shoulder"])
    assert hidden.errors_m(first=20, joints=LEGS).max() < 0.3
    ankles_m = np.array([bodies[0].positions["l_ankle"] for bodies in hidden.bodies[20:]])
    assert np.linalg.norm(np.diff(ankles_m, axis=0), axis=1).mean() < 0.005


def test_an_arm_that_jumps_is_right_again_within_ten_frames(run, film):
    raised = {**STANDING, "l_p_shoulder": 2.5, "l_r_shoulder": 1.2, "l_elbow": 0.6}
    jumping = run(film([Person(lambda t: Pose(raised if t > 0.5 else STANDING))], 28))
    assert jumping.errors_m(first=25, joints=ARMS).max() < 0.08


@pytest.mark.parametrize(("every", "frames"), [(1, 9), (6, 2)], ids=["30 Hz", "5 Hz"])
def test_a_body_turned_back_to_front_is_right_again_within_half_a_second(run, exercise_shots, every, frames):
    tracker = run(exercise_shots[:15]).tracker
    (track,) = tracker._pose.manager.tracks
    half_turn = np.eye(4)
    half_turn[:3, :3] = rotations.from_vector(np.pi * track.motion.pose.headings[0, :, 2])
    half_turn[:3, 3] = (np.eye(3) - half_turn[:3, :3]) @ track.motion.pose.vectors[0, :3]
    track.motion.transform(half_turn)
    turned = run(exercise_shots[14 + every :: every][: frames + 3], tracker)
    assert turned.errors_m(first=0)[0].mean() > 0.15
    assert turned.errors_m(first=frames).mean() < 0.05


def test_the_cameras_own_motion_is_taken_out_of_velocities(run, film):
    shots = film([Person()], 25, room_from_camera=lambda t: camera_pose(x_m=-0.6 * t, heading=0.3 * t))
    blind = [dataclasses.replace(shot, frame=Frame(shot.frame.depth)) for shot in shots]
    assert np.linalg.norm(run(shots).bodies[-1][0].linear_velocity) < 0.1
    assert np.linalg.norm(run(blind).bodies[-1][0].linear_velocity) > 0.7


def test_a_second_camera_carries_on_in_the_first_ones_frame(film):
    aside = camera_pose(x_m=1.0, y_m=2.2, heading=-0.95)
    first, second = film([Person(exercise)], 30), film([Person(exercise)], 30, room_from_camera=aside)
    tracker, mount = Tracker(), Mount(first[0].frame.depth.frame_id, np.linalg.inv(camera_pose()) @ aside)
    for index, (shot, other) in enumerate(zip(first, second)):
        mounted = Frame(dataclasses.replace(other.frame.depth, frame_id="second"), mount=mount)
        bodies = tracker.track(*([mounted] if 15 <= index < 25 else [shot.frame, mounted]))
        if index >= 10:
            (body,) = bodies
            assert (body.id, body.frame_id) == (1, mount.output_frame_id)
            assert np.mean([np.linalg.norm(body.positions[n] - shot.truths[0].positions[n]) for n in ARMS]) < 0.06
    with pytest.raises(InputError, match="mounts in one frame"):
        tracker.track(shot.frame, Frame(mounted.depth))


def test_blank_frames_noise_and_odd_clocks_do_no_harm(exercise_shots):
    tracker, random, camera = Tracker(), np.random.default_rng(0), pinhole(320, 240)
    for shot in exercise_shots[:12]:
        tracker.track(shot.frame)
    stamp_ns = shot.frame.depth.stamp_ns
    odd = [np.zeros((240, 320)), random.uniform(0, 9, (240, 320)), np.full((240, 320), np.inf), shot.frame.depth.pixels]
    for step_ns, pixels in zip((0, 1, 0, 10**6, 10**12, 0, 5, 7), odd * 2):
        stamp_ns += step_ns
        for body in tracker.track(Frame(DepthImage(stamp_ns, pixels, camera, shot.frame.depth.frame_id))):
            assert np.isfinite([*body.angles.values(), *body.velocities.values(), *body.camera_from_body.flat]).all()
    assert [len(tracker.track(shot.frame)) for shot in exercise_shots[:10]][-1] == 1
