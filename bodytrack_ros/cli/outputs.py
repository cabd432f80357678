"""The files that `bodytrack track` writes."""

from __future__ import annotations

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from contextlib import ExitStack, closing
from pathlib import Path

import numpy as np

from bodytrack_ros.body.description_file import load_description
from bodytrack_ros.cli.stats import Stats
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.errors import InputError
from bodytrack_ros.io.world import WORLD_FRAME, World
from bodytrack_ros.io.writers.angle_plot import AnglePlot
from bodytrack_ros.io.writers.bag_writer import BagWriter
from bodytrack_ros.io.writers.bvh_clip import BvhClip
from bodytrack_ros.io.writers.finishing import replacing
from bodytrack_ros.io.writers.joint_csv import JointWriter
from bodytrack_ros.io.writers.mcap import check_bag_name
from bodytrack_ros.io.writers.motion_files import Clip, MotionFiles
from bodytrack_ros.io.writers.overlay import draw_on_color, draw_on_depth
from bodytrack_ros.io.writers.trc_clip import TrcClip
from bodytrack_ros.io.writers.video import VideoWriter
from bodytrack_ros.io.writers.zone_drawing import draw_zones
from bodytrack_ros.people.body import Body
from bodytrack_ros.people.outlook import Outlook
from bodytrack_ros.sensing.frames import Frame

FLAGS = ("csv", "video", "bag_out", "bvh", "trc", "stats", "plot")
_CLIPS: dict[str, Callable[[Path, Body], Clip]] = {"bvh": BvhClip, "trc": TrcClip}


class Outputs:
    """One recording's files, by flag. It checks the kinds of file at once, and touches none before `open`."""

    def __init__(self, paths: Mapping[str, Path], angles: str | None, parameters: Parameters) -> None:
        self._paths = paths
        self._has_zones = bool(parameters.zones)
        if not paths:
            raise InputError(
                "nothing would be written: give --csv, --video, --plot, --bag-out, --bvh, --trc or --stats"
            )
        if angles is not None and "plot" not in paths:
            raise InputError("--angles chooses what --plot draws: add --plot FILE")
        if "bag_out" in paths:
            check_bag_name(paths["bag_out"])
        self.video = VideoWriter(self._paths["video"]) if "video" in self._paths else None
        self._plot = AnglePlot(paths["plot"], angles, load_description(parameters.body)) if "plot" in paths else None
        self.stats = Stats()
        self._table: JointWriter | None = None
        self._bag: BagWriter | None = None
        self._motions: list[MotionFiles] = []
        self._world: World | None = None

    def open(self, stack: ExitStack, world: World | None, reserved: Collection[Path]) -> None:
        """Begin the files. Each is completed when `stack` closes, whatever ends the run.

        A further person's file gets no name of those that are `reserved` for other recordings.
        """
        self._world = world
        if self.video:
            stack.enter_context(self.video)
        if path := self._paths.get("csv"):
            self._table = stack.enter_context(closing(JointWriter(path)))
        if path := self._paths.get("bag_out"):
            self._bag = stack.enter_context(closing(BagWriter(path, self._has_zones)))
        for flag, new_clip in _CLIPS.items():
            if path := self._paths.get(flag):
                self._motions.append(stack.enter_context(closing(MotionFiles(path, new_clip, reserved))))
        if self._plot:
            stack.callback(self._plot.close)
        if "stats" in self._paths:
            stack.callback(self._write_stats)

    def _write_stats(self) -> None:
        with replacing(self._paths["stats"]) as partial:
            partial.write_text(json.dumps(self.stats.summary(), indent=2) + "\n")

    def write(self, frame: Frame, bodies: Sequence[Body], outlook: Outlook) -> None:
        """Add a moment. `frame` is its first camera's."""
        stamp_ns = frame.depth.stamp_ns
        frame_id = frame.mount.output_frame_id if frame.mount else frame.depth.frame_id
        fixed_from_output = frame.fixed_from_output
        if self.video:
            self.video.write(stamp_ns, _picture(frame, bodies, outlook))
        if self._world:
            world_from_output = self._world.locate(fixed_from_output)
            if self._bag:
                self._bag.write_camera(stamp_ns, frame_id, world_from_output)
            bodies = [body.transformed(world_from_output, WORLD_FRAME) for body in bodies]
            outlook = outlook.transformed(world_from_output)
            frame_id = WORLD_FRAME
            fixed_from_output = None
        if self._table:
            self._table.write(bodies)
        if self._plot:
            self._plot.write(stamp_ns, bodies)
        if self._bag:
            self._bag.write(stamp_ns, frame_id, bodies, outlook)
        for motions in self._motions:
            motions.write(stamp_ns, bodies, fixed_from_output)

    def written(self) -> list[Path]:
        """The files' names, once they are closed. Without people there is no BVH and no TRC."""
        single = [path for flag, path in self._paths.items() if flag not in _CLIPS]
        return single + [path for motions in self._motions for path in motions.paths]

    def stale(self) -> list[Path]:
        """Files of an earlier run that stay, since there was no one to write in their place."""
        return [path for path in self._paths.values() if path.is_file() and path not in self.written()]


def _picture(frame: Frame, bodies: Sequence[Body], outlook: Outlook) -> np.ndarray:
    depth_from_output = np.linalg.inv(frame.mount.output_from_camera) if frame.mount else np.eye(4)
    if color := frame.color:
        picture = draw_on_color(color, bodies, depth_from_output)
        camera = color.camera
        picture_from_output = color.color_from_depth @ depth_from_output
    else:
        camera = frame.depth.camera
        picture = draw_on_depth(frame.depth.pixels, camera, bodies, depth_from_output)
        picture_from_output = depth_from_output
    draw_zones(picture, camera, picture_from_output, zoning=outlook.zoning, bodies=bodies)
    return picture
