"""Track people with the depth camera that is running. `--show-args` lists the options."""

from __future__ import annotations

import sys
from pathlib import Path

from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, OpaqueFunction, Shutdown
from launch.events.process import ProcessExited
from launch_ros.actions import Node

from bodytrack_ros.cli.reference import as_text, explain
from bodytrack_ros.config.options import ALL_GROUPS, Options, declarations_of
from bodytrack_ros.nodes.launching.environment import demo_discovery, restart_profile
from bodytrack_ros.nodes.launching.plan import Process, Restarts, plan

DECLARATIONS = declarations_of(ALL_GROUPS)


def _is_included() -> bool:
    """Whether another launch file includes this one, so that the context also holds arguments that are not ours."""
    here = Path(__file__)
    is_named = "bodytrack" in sys.argv and here.name in sys.argv
    return not (is_named or any(Path(word).resolve() == here.resolve() for word in sys.argv if here.name in word))


def _start(context: LaunchContext) -> list[Action]:
    typed = [] if _is_included() else [word.partition(":=")[0] for word in context.argv]
    given = {name: value for name, value in context.launch_configurations.items() if name in (*DECLARATIONS, *typed)}
    options = Options.from_mapping(given)
    # A namespace that an including file has pushed is gone from the context by the time that a node is killed.
    scope = {name: value for name, value in context.launch_configurations.items() if name == "ros_namespace"}
    discovery, restarts = demo_discovery() if options.run.demo else {}, Restarts()

    def node(process: Process, environment: dict[str, str]) -> Action:
        def on_exit(event: ProcessExited, context: LaunchContext) -> list[Action]:
            if not context.is_shutdown and restarts.grants(process, event.returncode):
                return [GroupAction([node(process, discovery | restart_profile())], launch_configurations=scope)]
            return [Shutdown(reason=f"{process.executable} has ended")] if process.is_required else []

        return Node(
            package=process.package,
            executable=process.executable,
            namespace=process.namespace or None,
            arguments=list(process.arguments),
            additional_env=environment,
            output="screen",
            on_exit=on_exit,
        )

    return [node(process, discovery) for process in plan(options)]


def generate_launch_description() -> LaunchDescription:
    """The arguments are declared last: until then the context holds only what was given, which wins over a file."""
    arguments = [
        DeclareLaunchArgument(name, default_value=as_text(declaration.default), description=explain(declaration))
        for name, declaration in DECLARATIONS.items()
    ]
    return LaunchDescription([OpaqueFunction(function=_start), *arguments])
