import numpy as np
import pytest

from training.scenes import furniture
from training.scenes.meshes import block, join, lathe, pipe, rod


def volume(mesh):
    """Positive only if the faces are wound as the renderer expects."""
    return np.linalg.det(mesh.vertices_m[mesh.faces]).sum() / 6


def test_solids_are_closed_and_face_outwards():
    box, bar = block((1, 2, 3), (4, 5, 6)), rod((1, 1, 1), (1, 4, 5), 0.1)
    assert volume(box) == pytest.approx(6, rel=1e-4)
    assert volume(bar) == pytest.approx(0.05, rel=1e-3)
    assert volume(join([box, bar])) == pytest.approx(6.05, rel=1e-4)
    assert volume(lathe([1, 1], [0, 2], sides=100)) == pytest.approx(2 * np.pi, rel=1e-2)
    assert volume(pipe((1, 1, 1), (1, 4, 5), 0.1)) == pytest.approx(5 * 8**0.5 * 0.01, rel=1e-3)


@pytest.mark.parametrize("make", dict.fromkeys(furniture.CLUTTER))
def test_every_kind_fits_in_a_room(make):
    rng = np.random.default_rng(0)
    for _ in range(10):
        mesh = make(rng)
        assert np.abs(mesh.vertices_m).max() < 4
        assert volume(mesh) > 0
