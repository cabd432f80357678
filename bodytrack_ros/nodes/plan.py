"""Which processes a run consists of. The launch file and `bodytrack live` both start this."""

from __future__ import annotations

import importlib.util
import json
import shutil
from collections.abc import Mapping
from dataclasses import dataclass

from bodytrack_ros.errors import InputError
from bodytrack_ros.nodes.environment import config_path
from bodytrack_ros.options import NODE_GROUPS, Options, declarations_of

DEMO_CAMERA = "/demo_camera"


@dataclass(frozen=True)
class Process:
    """An executable of a ROS package. The run ends when a required one does."""

    executable: str
    arguments: tuple[str, ...]
    is_required: bool = True
    package: str = "bodytrack"


def plan(options: Options) -> list[Process]:
    """The processes for these options. What can be checked without starting them is checked here."""
    run, declared = options.run, declarations_of(NODE_GROUPS)
    values = {name: value for name, value in options.node_values().items() if value != declared[name].default}
    clock = {"use_sim_time": True} if run.use_sim_time else {}
    if options.parameters.start:
        from bodytrack_ros.io.joint_csv import read_start

        read_start(options.parameters.start)

    processes = []
    if run.demo:
        require_simulation()
        values["camera"] = DEMO_CAMERA
        processes.append(Process("player_node", _ros_arguments({"demo": True})))
    if run.bag:
        from bodytrack_ros.io.bags import Bag

        with Bag(run.bag) as bag:
            values["camera"] = bag.camera(options.inputs).depth.topic
        processes.append(Process("player_node", _ros_arguments(values | {"bag": run.bag})))

    arguments = _ros_arguments(values | clock)
    if run.composed:
        processes.append(Process("composed_nodes", arguments))
    else:
        processes += [Process("depth_node", arguments), Process("pose_node", arguments)]
        if options.uses_silhouette:
            processes.append(Process("silhouette_node", arguments, is_required=False))

    if run.rviz:
        if shutil.which("rviz2") is None:
            raise InputError("rviz is true, but rviz2 is not installed: install it, or leave rviz out")
        frame = ("-f", options.inputs.fixed_frame) if options.inputs.fixed_frame else ()
        view = ("-d", str(config_path("bodytrack.rviz")), *frame, *_ros_arguments(clock))
        processes.append(Process("rviz2", view, is_required=False, package="rviz2"))
    return processes


def require_simulation() -> None:
    """Refuse to go on where nothing can be rendered."""
    if importlib.util.find_spec("open3d") is None:
        raise InputError("the simulated camera needs Open3D: pip install open3d-cpu")


def _ros_arguments(values: Mapping[str, object]) -> tuple[str, ...]:
    # ROS reads each value as YAML, of which JSON is a part: text stays text, whatever it looks like.
    words = [
        word for name, value in values.items() for word in ("-p", f"{name}:={json.dumps(value, ensure_ascii=False)}")
    ]
    return ("--ros-args", *words) if words else ()
