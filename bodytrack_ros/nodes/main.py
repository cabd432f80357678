"""The start and end of a node's process."""

from __future__ import annotations

import importlib
import os
import signal
import sys
from collections.abc import Callable

from bodytrack_ros.errors import InputError
from bodytrack_ros.nodes.launching.environment import dds_profile, keep_freed_memory, use_one_thread, whole_graph

# Each executable's nodes, as modules and classes of this package.
_POSE = ("pose_node", "PoseNode")
_SILHOUETTE = ("silhouette_node", "SilhouetteNode")
_DEPTH = ("depth_node", "DepthNode")
STAGES = {
    "depth_node": [_DEPTH],
    "silhouette_node": [_SILHOUETTE],
    "pose_node": [_POSE],
    "composed_nodes": [_POSE, _SILHOUETTE, _DEPTH],
}


def main(executable: str) -> int:
    """Run one of the package's executables until SIGINT or SIGTERM."""
    # A flag, not an exception: one raised inside rclpy's C code comes out as a traceback.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda number, _: signals.append(number))
    use_one_thread()
    keep_freed_memory()
    os.environ.update(dds_profile(reads_camera=executable not in ("pose_node", "player_node")) | whole_graph())

    import rclpy
    from rclpy.signals import SignalHandlerOptions

    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        print(f"{executable}: ROS did not start: {' '.join(str(error).split())}", file=sys.stderr)
        return 1
    try:
        if executable == "player_node":
            from bodytrack_ros.nodes.player_node import PlayerNode

            PlayerNode(lambda: bool(signals)).play()
        else:
            _spin(STAGES[executable], lambda: bool(signals))
    except InputError as error:
        print(f"{executable}: {error}", file=sys.stderr)
        return 1
    finally:
        rclpy.shutdown()
    return 0


def _spin(stages: list[tuple[str, str]], is_stopped: Callable[[], bool]) -> None:
    from bodytrack_ros.nodes.runtime.exchange import Exchange
    from bodytrack_ros.nodes.runtime.loop import Loop

    exchange = Exchange(is_local=len(stages) > 1)
    nodes = [getattr(importlib.import_module(f"{__package__}.{module}"), name)(exchange) for module, name in stages]
    loop = Loop(nodes)
    while not is_stopped():
        loop.turn()
    for node in nodes:
        node.destroy_node()
