import shutil
import subprocess
import sys

from bodytrack_ros import kernels


def test_a_checkout_that_is_not_compiled_says_what_to_do(tmp_path):
    folder = tmp_path / "bodytrack_ros" / "kernels"
    folder.mkdir(parents=True)
    (folder.parent / "__init__.py").touch()
    shutil.copy(kernels.__file__, folder)
    command = [sys.executable, "-S", "-c", "import bodytrack_ros.kernels"]
    assert "run `make install`" in subprocess.run(command, cwd=tmp_path, capture_output=True, text=True).stderr
