"""PCD and PLY files, through Open3D."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from bodytrack_ros.errors import InputError
from bodytrack_ros.io.messages.point_clouds import MAX_POINTS
from bodytrack_ros.io.open3d_import import import_open3d

CLOUD_SUFFIXES = (".pcd", ".ply")
_PLY_BYTES = {"char": 1, "short": 2, "double": 8}


def read_cloud(path: Path) -> np.ndarray:
    """The points as (height, width, 3); a cloud that is not organised has one row."""
    with path.open("rb") as file:
        head = file.read(1 << 14).decode("latin-1")
    stated = {
        name.lower(): int(number)
        for name, number in re.findall(r"^(WIDTH|HEIGHT|POINTS|element vertex)\s+(\d{1,30})", head, re.MULTILINE)
    }
    shape = stated.get("height", 1), stated.get("width", 0)
    count = max(stated.get("points", 0), stated.get("element vertex", 0), shape[0] * shape[1])
    if count > MAX_POINTS:
        raise InputError(f"{path.name} has {count:,} points: save at most {MAX_POINTS:,}")
    open3d = import_open3d("reading PCD and PLY files")
    with open3d.utility.VerbosityContextManager(open3d.utility.VerbosityLevel.Error):
        try:
            is_whole = count and not _is_cut_short(path, head, count)
            points = np.array(open3d.io.read_point_cloud(str(path)).points if is_whole else [])
        except (RuntimeError, ValueError, MemoryError):
            points = np.zeros(0)
    if not 0 < len(points) == count:
        raise InputError(f"{path.name} is cut short, empty or no point cloud: save it again")
    if _looks_along_minus_z(points):
        points[:, 1:] *= -1  # OpenGL's axes, as the RealSense Viewer exports them
    return points.reshape(*(shape if shape[0] * shape[1] == count else (1, count)), 3)


def _looks_along_minus_z(points: np.ndarray) -> bool:
    """All is below a camera with z up, too, if it looks down; but more of it is then ahead along x or y."""
    sample = points[:: len(points) // 2000 + 1]
    sample = sample[np.isfinite(sample).all(axis=1) & sample.any(axis=1)]
    if np.count_nonzero(sample[:, 2] < 0) <= 100 * np.count_nonzero(sample[:, 2] > 0):
        return False
    middle = np.median(sample, axis=0)
    return bool(-middle[2] > np.abs(middle[:2]).max())


def _is_cut_short(path: Path, head: str, count: int) -> bool:
    """Open3D would fill the rest of a text file or a binary PLY with whatever is in memory."""
    header = re.match(r".*?^(end_header|DATA \w+) *\r?\n", head, re.MULTILINE | re.DOTALL)
    if header is None:
        return True
    with path.open("rb") as file:
        file.seek(header.end())
        if re.search("^(format|DATA) ascii", header[0], re.MULTILINE):
            return sum(1 for _ in file) < count
    vertex = header[0].partition("element vertex")[2].partition("\nelement")[0]
    kinds = re.findall(r"^property u?([a-z]+)(\d*)", vertex, re.MULTILINE)
    point_bytes = sum(int(bits) // 8 if bits else _PLY_BYTES.get(kind, 4) for kind, bits in kinds)
    return path.stat().st_size < header.end() + count * point_bytes
