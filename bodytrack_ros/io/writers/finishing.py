"""How a file is finished: whole under its name, or not at all, so that a failure costs no earlier result."""

from __future__ import annotations

import itertools
import os
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """An error within names `path`. That of a full disk names no file by itself."""
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror or str(error), str(path)) from error


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Gives the name to write to, and moves that file to `path` unless there is an error, which then names `path`."""
    with naming(path):
        if path.exists() and not path.is_file():  # a device or a pipe
            yield path
            return
        target = path.resolve()
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".bodytrack.") as folder:
            yield Path(folder, path.name)
            Path(folder, path.name).replace(target)


def unused_path(path: Path, addition: str, reserved: Collection[Path] = ()) -> Path:
    """`path` with `_addition` in its name. The user has not named it, so it neither exists nor is `reserved`."""
    endings = itertools.chain([""], (f"-{number}" for number in itertools.count(2)))
    paths = (path.with_stem(f"{path.stem}_{addition}{ending}") for ending in endings)
    return next(each for each in paths if not os.path.lexists(each) and each.resolve() not in reserved)
