"""`bodytrack track`: from a bag to files."""

from __future__ import annotations

import argparse
import dataclasses
import itertools
import json
import sys
import time
from collections.abc import Mapping
from contextlib import ExitStack

from tqdm import tqdm

from bodytrack_ros.cli.checks import check_outputs, options_without_run
from bodytrack_ros.cli.stats import Stats
from bodytrack_ros.errors import InputError
from bodytrack_ros.io.bag_frames import BagFrames
from bodytrack_ros.io.bags import Bag
from bodytrack_ros.io.joint_csv import JointWriter
from bodytrack_ros.io.overlay import draw_on_color, draw_on_depth
from bodytrack_ros.io.video import VideoWriter
from bodytrack_ros.tracking.tracker import Tracker


def run(arguments: argparse.Namespace, values: Mapping[str, str]) -> int:
    """Track every frame of the bag. Whatever ends the run, what was tracked until then is written."""
    options = options_without_run("track", values)
    outputs = [path for path in (arguments.csv, arguments.video, arguments.stats) if path]
    if not outputs:
        raise InputError("nothing would be written: give --csv OUT, --video OUT or --stats OUT")
    check_outputs(outputs, [arguments.bag, options.parameters.start, options.run.params_file])

    stats, frames_with_people = Stats(), 0
    ids: set[int] = set()
    with ExitStack() as stack:
        video = stack.enter_context(VideoWriter(arguments.video)) if arguments.video else None
        bag = stack.enter_context(Bag(arguments.bag))
        tracker = Tracker(**dataclasses.asdict(options.parameters))
        with_color = options.uses_silhouette or options.parameters.needs_color or video is not None
        frames = BagFrames(bag, options.inputs, with_color, _warn)
        # An earlier result is replaced only once this run has a frame to put in its place.
        remaining = iter(frames)
        first = next(remaining)
        table = None
        if arguments.csv:
            table = JointWriter(stack.enter_context(arguments.csv.open("w", encoding="utf-8")))
            stack.callback(table.finish)
        if arguments.stats:
            stack.callback(lambda: arguments.stats.write_text(json.dumps(stats.summary(), indent=2) + "\n"))
        progress = stack.enter_context(tqdm(total=len(frames), unit="frame", disable=None, leave=False))

        for timed in itertools.chain([first], remaining):
            frame, decoded_s = timed.frame, time.perf_counter()
            bodies = tracker.track(frame)
            stats.add(
                1e3 * (time.perf_counter() - timed.wall_s),
                1e3 * (time.process_time() - timed.cpu_s),
                {"decode": 1e3 * (decoded_s - timed.wall_s), **tracker.stage_ms},
            )
            if table:
                table.write(bodies)
            if video:
                depth, color = frame.depth, frame.color
                picture = draw_on_color(color, bodies) if color else draw_on_depth(depth.pixels, depth.camera, bodies)
                video.write(depth.stamp_ns, picture)
            ids.update(body.id for body in bodies)
            frames_with_people += bool(bodies)
            progress.update()

    people = {0: "no one", 1: "1 person"}.get(len(ids), f"{len(ids)} people")
    where = f" in {frames_with_people} of them" if ids else ""
    print(f"{stats.frames} frames, {people}{where}. Wrote {', '.join(map(str, outputs))}.", file=sys.stderr)
    return 0


def _warn(problem: str) -> None:
    tqdm.write(f"bodytrack: {problem}", file=sys.stderr)
