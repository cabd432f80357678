"""The 3D view in a real window, on a display of its own."""

import os
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import Image

pytest.importorskip("open3d")


@pytest.fixture
def display(monkeypatch):
    if not (shutil.which("Xvfb") and shutil.which("xdotool")):
        pytest.skip("needs xvfb and xdotool, which `make test` installs")
    words = ["Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", "1024x768x24"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            monkeypatch.setenv("DISPLAY", f":{server.stdout.readline().strip()}")
            monkeypatch.delenv("WAYLAND_DISPLAY", raising=False)
            yield
        finally:
            server.terminate()


def share_of(path, rgb):
    """Of the pixels that have this hue."""
    pixels = np.asarray(Image.open(path).convert("RGB"), float)
    return (pixels @ rgb > 0.98 * np.linalg.norm(rgb) * (np.linalg.norm(pixels, axis=2) + 0.1)).mean()


def test_keys_pause_step_save_and_end(display, bodytrack, exercise_bag, tmp_path):
    process = bodytrack("view", exercise_bag, "--frame", 40, wait=False)
    os.set_blocking(process.stderr.fileno(), False)

    def press(key, expected):
        if key:
            subprocess.run(["xdotool", "mousemove", "300", "300", "key", key], check=True)
        said, deadline_s = b"", time.monotonic() + 60
        while expected.encode() not in said:
            assert process.poll() is None and time.monotonic() < deadline_s, said
            said += process.stderr.buffer.read() or b""
            time.sleep(0.02)

    press(None, "Paused at frame 40: person 1")
    press("Right", "Paused at frame 41")
    press("Left", "Paused at frame 40")
    press("s", "Wrote frame 40")
    press("space", "Paused at frame 44")
    press("s", "Wrote frame 44")
    subprocess.run(["xdotool", "key", "q"], check=True)
    assert process.wait(60) == 0
    before, after = (tmp_path / f"bodytrack_view_{number}.png" for number in (40, 44))
    assert before.read_bytes() != after.read_bytes()
    assert 0.003 < share_of(after, (30, 170, 255)) < 0.1  # the right limbs
    assert share_of(after, (165, 140, 110)) > 0.1  # the room


def test_a_picture_is_saved_without_a_key(display, bodytrack, exercise_bag, tmp_path):
    assert bodytrack("view", exercise_bag, "--picture", "view.png").returncode == 0
    assert share_of(tmp_path / "view.png", (30, 170, 255)) > 0.003


def test_it_says_what_is_missing(command, exercise_bag, monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    status, said = command("view", exercise_bag)
    assert status == 1 and "no display" in said and "xvfb-run" in said
    assert "end its name in .png" in command("view", exercise_bag, "--picture", "view.txt")[1]
    monkeypatch.setenv("DISPLAY", "unused")
    monkeypatch.setitem(sys.modules, "open3d", None)
    assert "pip install open3d-cpu" in command("view", exercise_bag)[1]
