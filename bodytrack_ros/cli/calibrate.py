"""`bodytrack calibrate`: where several cameras stand, from one person who walks between them."""

from __future__ import annotations

import argparse
import dataclasses
import math
import shlex
import sys
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation
from tqdm import tqdm

from bodytrack_ros.cli.checks import options_without_run
from bodytrack_ros.config.options import NO_FIXED_FRAME, Options
from bodytrack_ros.errors import InputError
from bodytrack_ros.io.messages.transforms import OPTICAL_SUFFIX
from bodytrack_ros.io.readers.bag_frames import BagFrames
from bodytrack_ros.io.readers.folders import open_recording
from bodytrack_ros.io.readers.recording import Recording
from bodytrack_ros.people.extrinsics import Placement, place
from bodytrack_ros.people.walks import Walk
from bodytrack_ros.sensing.depth_stage import DepthStage
from bodytrack_ros.sensing.surfaces import Surfaces
from bodytrack_ros.tracking.tracker import Tracker

_CLOUDS = 21  # from which the room is taken
_ONE_CLOCK_S = 0.05  # a difference that the walk can tell from none


@dataclass(frozen=True)
class _Camera:
    topic: str
    walk: Walk
    ancestors: dict[str, np.ndarray]  # the optical frame's pose in itself and in each frame above it in TF

    @property
    def frame_id(self) -> str:
        return next(iter(self.ancestors))


def run(arguments: argparse.Namespace, values: Mapping[str, str]) -> int:
    """Print a command for each camera but the first."""
    options = options_without_run("calibrate", values)
    with open_recording(arguments.bag) as recording:
        topics = [each.depth.topic for each in recording.cameras(options.inputs)]
        if len(topics) < 2:
            raise InputError(f"{arguments.bag} has only the camera {topics[0]}: record two or more in one bag")
        cameras = [_watch(recording, topic, options) for topic in topics]
    frame_ids = [camera.frame_id for camera in cameras]
    if twice := [each for each in frame_ids if frame_ids.count(each) > 1]:
        raise InputError(f"two cameras have the frame {twice[0]}, which TF cannot tell apart: give each its own")

    placements, refusals = _placements(cameras)
    for index, placement in sorted(placements.items()):
        print(_report(cameras[0], cameras[index], placement))
    if refusals:
        raise InputError("; ".join(f"{cameras[index].topic} is not placed: {why}" for index, why in refusals.items()))
    return 0


def _watch(recording: Recording, topic: str, options: Options) -> _Camera:
    """Track one camera by itself."""
    inputs = dataclasses.replace(options.inputs, camera=topic, fixed_frame=NO_FIXED_FRAME)
    with_color = options.uses_silhouette or options.parameters.needs_color
    moments = BagFrames(recording, inputs, with_color, lambda text: tqdm.write(f"bodytrack: {text}", file=sys.stderr))
    tracker = Tracker(**dataclasses.asdict(options.parameters))
    depth_stage = DepthStage(options.parameters)
    clouds = []
    sightings = {}
    for number, timed in enumerate(tqdm(moments, desc=topic, unit="frame", disable=None, leave=False)):
        (frame,) = timed.frames.values()
        if number % math.ceil(len(moments) / _CLOUDS) == 0:
            clouds.append(depth_stage.process(frame.depth))
        if len(bodies := tracker.track(frame)) == 1:
            sightings[frame.depth.stamp_ns] = np.c_[[*bodies[0].positions.values()], [*bodies[0].confidence.values()]]
    stamps_ns = sorted(sightings)
    rows = np.array([sightings[stamp_ns] for stamp_ns in stamps_ns]) if sightings else np.empty((0, 0, 4))
    walk = Walk(
        np.array(stamps_ns) / 1e9, joints_m=rows[..., :3], confidence=rows[..., 3], surfaces=Surfaces.of(clouds)
    )
    return _Camera(
        topic, walk, moments.transforms.poses_above(frame.depth.frame_id, frame.depth.stamp_ns, any_age=True)
    )


def _placements(cameras: Sequence[_Camera]) -> tuple[dict[int, Placement], dict[int, str]]:
    """Those of the further cameras, by index, and why the others have none. Each hangs on the camera that is surest."""
    placed: dict[int, Placement] = {}
    offers: dict[int, list[Placement]] = {index: [] for index in range(1, len(cameras))}
    refusals: dict[int, str] = {}
    newest = 0
    while True:
        for index, found in offers.items():
            try:
                placement = place(cameras[newest].walk, cameras[index].walk)
                found.append(placed[newest].then(placement) if newest else placement)
            except InputError as error:
                refusals.setdefault(index, str(error))
        choices = [(index, each) for index, found in offers.items() for each in found]
        if not choices:
            return placed, {index: refusals[index] for index in offers}
        newest, surest = min(choices, key=lambda choice: choice[1].deviation_m)
        placed[newest] = surest
        del offers[newest]


def _report(first: _Camera, camera: _Camera, placement: Placement) -> str:
    """A frame has one parent, so the command hangs the root of the camera's own tree on the first camera."""
    own = [name for name in camera.ancestors if name not in first.ancestors] or [camera.frame_id]
    parent = next(name for name in first.ancestors if not name.endswith(OPTICAL_SUFFIX))
    pose = first.ancestors[parent] @ placement.first_from_second @ np.linalg.inv(camera.ancestors[own[-1]])
    numbers = dict(zip(("x", "y", "z"), pose[:3, 3]))
    numbers |= zip(("qx", "qy", "qz", "qw"), Rotation.from_matrix(pose[:3, :3]).as_quat())
    words = [word for name, number in numbers.items() for word in (f"--{name}", f"{number:.5f}")]
    words += ["--frame-id", parent, "--child-frame-id", own[-1]]
    lines = [
        f"# {camera.topic}: sure to within about {100 * placement.deviation_m:.1f} cm and "
        f"{math.degrees(placement.deviation_rad):.2f} degrees, from {placement.shared_s:.1f} s in which the joints "
        f"agree to {100 * placement.miss_m:.1f} cm"
    ]
    if abs(placement.clock_s) > _ONE_CLOCK_S:
        way = "ahead of" if placement.clock_s > 0 else "behind"
        lines.append(
            f"# Its stamps are about {abs(placement.clock_s):.2f} s {way} those of {first.topic}. "
            "The pose allows for that, but tracking with both does not: synchronise them."
        )
    if shared := [name for name in camera.ancestors if name in first.ancestors]:
        given = np.linalg.solve(first.ancestors[shared[0]], camera.ancestors[shared[0]])
        change = np.linalg.solve(given, placement.first_from_second)
        lines.append(
            f"# The bag's TF has it {100 * np.linalg.norm(change[:3, 3]):.1f} cm and "
            f"{math.degrees(Rotation.from_matrix(change[:3, :3]).magnitude()):.2f} degrees from there. "
            "Run this in place of that transform."
        )
    lines = [" ".join(line.splitlines()) for line in lines]
    return "\n".join([*lines, f"ros2 run tf2_ros static_transform_publisher {shlex.join(words)}"])
