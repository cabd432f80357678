from dataclasses import replace

import numpy as np
import pytest

from bodytrack_ros.network.crop import Crop, grid_m
from bodytrack_ros.network.keypoints import KEYPOINTS, PARTS
from bodytrack_ros.network.overview import Overview
from bodytrack_ros.sensing.camera import Camera
from training.library import Library
from training.poses.postures import Posture
from training.samples import crop_sample, guess_crop, is_vacant, overview_sample
from training.scenes.shot import PART_BITS, Shot, Subject

CENTRES_M = np.array([(0, 0, 2.1), (0.5, 0, 2.1)])
UP = np.array([0.0, -1.0, 0.0])
LEFT_WRIST, RIGHT_WRIST = KEYPOINTS.index("l_wrist"), KEYPOINTS.index("r_wrist")


@pytest.fixture
def shot():
    """Two boards that stand for people, half a metre apart, before a wall."""
    camera = Camera(320, 240, 200.0, 200.0, 159.5, 119.5)
    depth_m, labels = np.full((240, 320), 4, np.float32), np.zeros((240, 320), np.uint8)
    for person, columns in enumerate([np.s_[140:180], np.s_[190:230]]):
        depth_m[60:180, columns], labels[60:180, columns] = 2, person + 1 << PART_BITS | PARTS.index("l_hand")
    keypoints_m, visible = np.repeat(CENTRES_M[:, None], len(KEYPOINTS), axis=1), np.ones((2, len(KEYPOINTS)), bool)
    keypoints_m[0, LEFT_WRIST], visible[0, LEFT_WRIST] = (0.4, -0.3, 2.1), False
    subjects = [
        Subject(Posture.STANDING, *each, UP, 0.2, False, False) for each in zip(keypoints_m, visible, CENTRES_M)
    ]
    return Shot(camera, UP, 1.0, depth_m, labels, np.array([(-2.0, 0, 4.1)]), np.array([(1.0, 0, 3)]), tuple(subjects))


def test_the_mask_is_one_persons_and_lies_on_the_image(shot):
    sample = crop_sample(shot, Crop.aimed_at(CENTRES_M[0], UP), 1, mirror=False)
    assert grid_m(1)[0][np.nonzero(sample["mask"])[1]].mean() == pytest.approx(0.525, abs=0.02)
    assert np.median(sample["image"][0][sample["mask"]]) == pytest.approx(-0.1, abs=1e-4)


def test_mirroring_exchanges_left_and_right(shot):
    plain, mirrored = (crop_sample(shot, Crop.aimed_at(CENTRES_M[0], UP), 0, mirror) for mirror in (False, True))
    np.testing.assert_allclose(plain["keypoints_m"][LEFT_WRIST], (0.4, -0.3, 0), atol=1e-9)
    np.testing.assert_allclose(mirrored["keypoints_m"][RIGHT_WRIST], (-0.4, -0.3, 0), atol=1e-9)
    np.testing.assert_array_equal(mirrored["image"], plain["image"][..., ::-1])
    assert np.flatnonzero(~mirrored["visible"]).tolist() == [RIGHT_WRIST]
    assert [PARTS[sample["parts"].max()] for sample in (plain, mirrored)] == ["l_hand", "r_hand"]


def test_a_guess_is_never_nearer_to_the_neighbour(shot):
    rng = np.random.default_rng(0)
    guesses_m = np.vstack([guess_crop(shot, 0, rng).to_optical(np.zeros((1, 3))) for _ in range(500)])
    own_m, other_m = (np.linalg.norm(guesses_m - centre_m, axis=1) for centre_m in CENTRES_M)
    assert (own_m < other_m).all()
    assert 0.35 < own_m.max() < 0.46


@pytest.mark.parametrize("up", [UP, np.array([0.6, 0.8, 0])])
def test_every_cell_of_a_person_votes_for_their_aim_point_and_head(shot, up):
    sample, overview = overview_sample(shot, up), Overview.of(shot.camera, up)
    present = sample["present"].ravel()
    points_m, votes = overview.cells(shot.depth_m)[1][present], sample["votes"].reshape(5, -1).T[present]
    aims_m = overview.targets_m(points_m, votes[:, :3])
    assert len(points_m) > 60
    np.testing.assert_allclose(aims_m, CENTRES_M[(points_m[:, 0] > 0.25).astype(int)], atol=1e-5)
    np.testing.assert_allclose(votes[:, 3:] @ overview.roll.T - UP[:2], 0, atol=1e-5)


def test_empty_crops_are_never_on_a_person_or_on_what_cannot_be_told_from_one(shot):
    library = Library(lambda: shot, 400, np.random.default_rng(0))
    library.render(3)
    for _ in range(60):
        library.report_ghost(shot, CENTRES_M[0], UP)
        library.report_ghost(shot, shot.busts_m[0], UP)
        library.report_ghost(shot, np.array([2.0, 0, 4]), UP)
    batch, places = library.crops(people=4, vacant=40)
    centres_m = np.vstack([crop.to_optical(np.zeros((1, 3))) for _, crop, *_ in places[4:]])
    assert batch["present"].tolist() == [1] * 4 + [0] * 40
    assert all(is_vacant(shot, centre_m) for centre_m in centres_m)
    assert (centres_m[:, 0] > 1.8).mean() > 0.3
    assert np.linalg.norm(centres_m - shot.busts_m, axis=1).min() > 0.5


def test_someone_who_was_missed_is_shown_again(shot):
    library, missed = Library(lambda: shot, 400, np.random.default_rng(0)), replace(shot)
    library.render(3)
    for _ in range(60):
        library.report_missed(missed, 1)
    again = [person for each, _, person, _ in library.crops(people=300, vacant=0)[1] if each is missed]
    assert set(again) == {1}
    assert 10 < len(again) < 40
