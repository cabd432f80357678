import cv2
import numpy as np
import pytest

from training.poses.poser import Poser
from training.poses.postures import Posture
from training.poses.rig import BONE, BONES, turn
from training.scenes.shapes import make_shapes
from training.scenes.studio import Studio
from training.stock import drop_ragdolls

cv2.setNumThreads(1)  # as in training, whose workers are forked


@pytest.fixture(scope="session")
def captured():
    """In place of motion capture: one pose that stands with the arms a little out."""
    poses = np.tile(np.eye(3), (1, len(BONES), 1, 1))
    poses[0, BONE["LeftArm"]], poses[0, BONE["RightArm"]] = turn("z", 12), turn("z", -12)
    return poses


@pytest.fixture(scope="session")
def ragdolls(captured):
    return {Posture[name]: poses for name, poses in drop_ragdolls(captured, 80, np.random.default_rng(0)).items()}


@pytest.fixture(scope="session")
def shapes():
    return make_shapes(12, np.random.default_rng(3))


@pytest.fixture(scope="session")
def shots(shapes, captured, ragdolls):
    rng = np.random.default_rng(0)
    studio = Studio(shapes, Poser(captured, ragdolls, rng), [], None, rng)
    return [studio.shoot() for _ in range(500)]
