import cv2
import numpy as np
import pytest
from PIL import Image

from bodytrack_ros.io.writers.video import VideoWriter


def write(path, count):
    with VideoWriter(path) as video:
        for index in range(count):
            video.write(index * 10**8, np.full((48 + index // 5, 64, 3), (20 * index, 0, 200), np.uint8))


@pytest.mark.parametrize(("name", "count"), [("a.mp4", 12), ("a.avi", 3)])
def test_a_movie_has_every_picture_at_the_rate_of_the_stamps(tmp_path, name, count):
    write(tmp_path / name, count)
    movie = cv2.VideoCapture(str(tmp_path / name))
    assert (movie.get(cv2.CAP_PROP_FRAME_COUNT), movie.get(cv2.CAP_PROP_FPS)) == (count, 10)
    np.testing.assert_allclose(movie.read()[1][20, 20].astype(int), (200, 0, 0), atol=8)


def test_a_gif_loops_over_every_picture(tmp_path):
    write(tmp_path / "a.gif", 12)
    with Image.open(tmp_path / "a.gif") as gif:
        assert (gif.n_frames, gif.info["duration"], gif.info["loop"]) == (12, 100, 0)
        gif.seek(11)
        assert gif.convert("RGB").getpixel((5, 5)) == (220, 0, 200)
