import re

import pytest
from PIL import Image


def test_the_demo_tracks_its_person_writes_an_animation_and_ends(bodytrack, tmp_path):
    pytest.importorskip("open3d")
    result = bodytrack("demo")
    assert result.returncode == 0, result.stderr
    assert "in 120 of 120 frames" in result.stdout
    assert int(re.search(r"mean error (\d+) mm", result.stdout)[1]) < 45
    with Image.open(tmp_path / "bodytrack_demo.gif") as animation:
        assert animation.n_frames > 40
