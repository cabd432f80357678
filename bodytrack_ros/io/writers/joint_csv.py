"""The CSV of joints: one row for each body and frame."""

from __future__ import annotations

import json
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from bodytrack_ros.body.description import LIMB_JOINTS
from bodytrack_ros.io.readers.joint_table import CSV_FORMAT_VERSION
from bodytrack_ros.io.writers.finishing import naming
from bodytrack_ros.people.anatomy import WITNESSES

if TYPE_CHECKING:
    from bodytrack_ros.people.body import Body


class JointWriter:
    """Writes bodies to a file. Each frame is flushed, so an interrupted run keeps its rows."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._file = path.open("w", encoding="utf-8")
        self._has_header = False

    def write(self, bodies: Iterable[Body]) -> None:
        """Add one frame's rows."""
        lines = []
        for body in bodies:
            cells = _cells(body)
            if not self._has_header:
                lines.append(",".join(map(_as_text, cells)) + "\n")
                self._has_header = True
            lines.append(",".join(cells.values()) + "\n")
        with naming(self._path):
            self._file.write("".join(lines))
            self._file.flush()

    def close(self) -> None:
        """A file in which no one appeared gets a header too."""
        with naming(self._path), self._file:
            if not self._has_header:
                positions = [f"{joint}_{axis}" for joint in LIMB_JOINTS for axis in "xyz"]
                names = ["stamp", "body_id", *positions, "format_version", *WITNESSES, "frame_id"]
                self._file.write(",".join(names) + "\n")


def _as_text(name: str) -> str:
    """A name as one cell, which no spreadsheet takes for a formula."""
    name = f"'{name}" if name.lstrip().startswith(tuple("=+-@")) else name
    return '"{}"'.format(name.replace('"', '""')) if set(name) & set(',;"\r\n') else name


def _cells(body: Body) -> dict[str, str]:
    cells = {"stamp": "{}.{:09d}".format(*divmod(body.stamp_ns, 10**9)), "body_id": str(body.id)}
    joints = dict.fromkeys(LIMB_JOINTS, np.full(3, np.nan)) | body.positions  # a body without legs keeps the columns
    for joint, position_m in joints.items():
        cells.update({f"{joint}_{axis}": f"{metres:.4f}" for axis, metres in zip("xyz", position_m)})
    cells.update({f"{joint}_confidence": f"{body.confidence.get(joint, 0):.3f}" for joint in joints})
    cells.update({f"{joint}_seen": str(int(body.seen.get(joint, False))) for joint in joints})
    cells.update({f"{joint}_angle": f"{radians:.4f}" for joint, radians in body.angles.items()})
    cells |= {"height": f"{body.height_m:.3f}", "format_version": str(CSV_FORMAT_VERSION)}
    cells |= {"posture": body.posture, "raised_hand": body.raised_hand, "waving": body.waving}
    cells |= {"fallen": str(int(body.fallen)), "facing": str(int(body.facing)), "pointing": body.pointing}
    cells |= {name: f"{body.anatomical_angles.get(name, np.nan):.4f}" for name in WITNESSES}
    return cells | {"frame_id": _as_text(body.frame_id), "zones": _as_text(json.dumps(body.zones, ensure_ascii=False))}
