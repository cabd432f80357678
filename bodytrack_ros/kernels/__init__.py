"""The compiled inner loops. `compiled.pyi` lists them, and `compiled.pyx` their sources."""

from pathlib import Path

try:
    from bodytrack_ros.kernels.compiled import *  # noqa: F403
except ModuleNotFoundError as error:
    if error.name != f"{__name__}.compiled":
        raise
    raise ModuleNotFoundError(
        f"the kernels in {Path(__file__).parent} are not compiled: run `make install` in this checkout, "
        "or start Python in another folder, so that it finds the installed bodytrack"
    ) from None
