"""The frames of a recording, for programs in Python."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from bodytrack_ros.config.options import InputOptions
from bodytrack_ros.io.readers.bag_frames import BagFrames
from bodytrack_ros.io.readers.folders import open_recording
from bodytrack_ros.sensing.frames import Frame


def read_frames(path: str | Path, **options: object) -> Iterator[Frame]:
    """Each moment of any recording that `bodytrack track` reads, ready for `Tracker.track`.

    The keywords are the input options of docs/parameters.md. What is wrong with a single message is a warning.
    """
    inputs = InputOptions.from_mapping(options)
    with open_recording(Path(path)) as recording:
        moments = BagFrames(recording, inputs, inputs.color.lower() != "none", warnings.warn)
        for assumption in recording.assumptions:
            warnings.warn(assumption, stacklevel=2)
        for moment in moments:
            first, *others = moment.frames.values()
            yield replace(first, others=tuple(others))
