import numpy as np
import pytest

from bodytrack_ros.network.crop import Crop, grid_m
from bodytrack_ros.network.keypoints import KEYPOINTS
from bodytrack_ros.network.overview import Overview
from bodytrack_ros.sensing.camera import Camera
from training.library import Library
from training.samples import crop_sample, guess_centre, is_vacant, overview_sample
from training.shot import Shot

UP = np.array([0.0, -1.0, 0.0])
LEFT_WRIST, RIGHT_WRIST = KEYPOINTS.index("l_wrist"), KEYPOINTS.index("r_wrist")


@pytest.fixture
def shot():
    """Two boards that stand for people, half a metre apart, before a wall."""
    camera = Camera(320, 240, 200.0, 200.0, 159.5, 119.5)
    depth_m, owners = np.full((240, 320), 4, np.float32), np.zeros((240, 320), np.uint8)
    for person, columns in enumerate([np.s_[140:180], np.s_[190:230]]):
        depth_m[60:180, columns], owners[60:180, columns] = 2, person + 1
    centres_m = np.array([(0, 0, 2.1), (0.5, 0, 2.1)])
    keypoints_m, visible = np.repeat(centres_m[:, None], len(KEYPOINTS), axis=1), np.ones((2, len(KEYPOINTS)), bool)
    keypoints_m[0, LEFT_WRIST], visible[0, LEFT_WRIST] = (0.4, -0.3, 2.1), False
    decoys_m = np.array([(-2.0, 0, 4.1)])
    return Shot(camera, UP, depth_m, owners, decoys_m, centres_m, keypoints_m, visible, np.array([0.2, 0.2]))


def test_the_mask_is_one_persons_and_lies_on_the_image(shot):
    sample = crop_sample(shot, Crop.aimed_at(shot.centres_m[0], UP), 1, mirror=False)
    assert grid_m(1)[0][np.nonzero(sample["mask"])[1]].mean() == pytest.approx(0.525, abs=0.02)
    assert np.median(sample["image"][0][sample["mask"]]) == pytest.approx(-0.1, abs=1e-4)


def test_mirroring_exchanges_left_and_right(shot):
    plain, mirrored = (crop_sample(shot, Crop.aimed_at(shot.centres_m[0], UP), 0, mirror) for mirror in (False, True))
    np.testing.assert_allclose(plain["keypoints_m"][LEFT_WRIST], (0.4, -0.3, 0), atol=1e-9)
    np.testing.assert_allclose(mirrored["keypoints_m"][RIGHT_WRIST], (-0.4, -0.3, 0), atol=1e-9)
    np.testing.assert_array_equal(mirrored["image"], plain["image"][..., ::-1])
    assert np.flatnonzero(~mirrored["visible"]).tolist() == [RIGHT_WRIST]


def test_a_guess_is_never_nearer_to_the_neighbour(shot):
    rng = np.random.default_rng(0)
    guesses_m = np.array([guess_centre(shot, 0, rng) for _ in range(500)])
    own_m, other_m = (np.linalg.norm(guesses_m - centre_m, axis=1) for centre_m in shot.centres_m)
    assert (own_m < other_m).all()
    assert 0.35 < own_m.max() < 0.46


def test_overview_scores_peak_at_each_trunk(shot):
    peaks = overview_sample(shot, UP)["scores"].ravel() == 1
    points_m = Overview.of(shot.camera, UP).cell_points_m(shot.depth_m)[peaks]
    gaps_m = np.linalg.norm(points_m[:, None] - shot.centres_m, axis=2)
    assert gaps_m.min(axis=0).max() < 0.15
    assert gaps_m.min(axis=1).max() < 0.15


def test_empty_crops_are_never_on_a_person(shot):
    library = Library(lambda: shot, 400, np.random.default_rng(0))
    library.render(3)
    for _ in range(60):
        library.report_ghost(shot, shot.centres_m[0])
        library.report_ghost(shot, np.array([2.0, 0, 4]))
    batch, places = library.crops(people=4, vacant=40)
    centres_m = np.vstack([crop.to_optical(np.zeros((1, 3))) for _, crop in places])
    assert batch["present"].tolist() == [1] * 4 + [0] * 40
    assert all(is_vacant(shot, centre_m) for centre_m in centres_m)
    assert (centres_m[:, 0] > 1.8).mean() > 0.3
