"""What all our nodes do alike: parameters, bad messages, and saying what they wait for."""

from __future__ import annotations

import difflib
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.timer import Timer

from bodytrack_ros.declarations import ParameterGroup
from bodytrack_ros.errors import InputError
from bodytrack_ros.io.decoder import MissingInputError
from bodytrack_ros.options import NODE_GROUPS, Options, declarations_of

NAMESPACE = "bodytrack"
_PATIENCE_S = 5.0
_REPEAT_S = 30.0
_GRACE_S = 2.0  # for a calibration or transform to arrive, before its absence is a fault


class BaseNode(Node):
    """A node in /bodytrack whose ROS parameters are the declarations of `groups`."""

    def __init__(self, name: str, groups: tuple[type[ParameterGroup], ...] = NODE_GROUPS) -> None:
        # Declaring whatever was given is the only public way to learn of a misspelt name.
        super().__init__(name, namespace=NAMESPACE, automatically_declare_parameters_from_overrides=True)
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._due_s: dict[str, float] = {}
        declarations = declarations_of(groups)
        given = {name: parameter.value for name, parameter in self.get_parameters_by_prefix("").items()}
        for stranger in sorted(set(given) - set(declarations)):
            # A file for /** may hold other nodes' parameters, so only a near miss is worth a word.
            if nearest := difflib.get_close_matches(stranger, declarations, n=1, cutoff=0.8):
                self.get_logger().warning(f"there is no parameter '{stranger}': the nearest is '{nearest[0]}'")

        values = {name: declarations[name].parse(name, given[name]) for name in given if name in declarations}
        self.options = Options.from_mapping(values)
        for name, declaration in declarations.items():
            if name == "use_sim_time":
                continue
            if name in given:
                self.undeclare_parameter(name)
            descriptor = ParameterDescriptor(description=declaration.description, read_only=True)
            self.declare_parameter(name, values.get(name, declaration.default), descriptor, ignore_override=True)

    def every(self, period_s: float, callback: Callable[[], None]) -> Timer:
        """A timer that runs on, whatever the ROS clock does."""
        return self.create_timer(period_s, callback, clock=self._steady_clock)

    @contextmanager
    def skipping_faults(self, subject: str) -> Iterator[None]:
        """Log what goes wrong inside, at most twice a minute for each subject, and carry on with the next message."""
        try:
            yield
        except Exception as error:
            if not self._is_due(
                f"{subject} {str(error)[:12]}", _GRACE_S if isinstance(error, MissingInputError) else 0
            ):
                return
            if isinstance(error, InputError):
                self.get_logger().warning(f"{subject}: {error}")
            else:
                self.get_logger().error(f"{subject}: a fault in bodytrack, please report it\n{traceback.format_exc()}")

    def _is_due(self, fault: str, grace_s: float) -> bool:
        """Whether to log a fault now: once it has lasted `grace_s`, and then every so often."""
        now_s = time.monotonic()
        self._due_s = {other: due_s for other, due_s in self._due_s.items() if now_s < due_s + _PATIENCE_S}
        if now_s < self._due_s.setdefault(fault, now_s + grace_s):
            return False
        self._due_s[fault] = now_s + _REPEAT_S
        return True


class Watchdog:
    """After five seconds without data, logs what the node waits for; and again whenever that changes."""

    def __init__(self, node: BaseNode, describe: Callable[[], str]) -> None:
        self._node, self._describe = node, describe
        self._heard_s, self._said = time.monotonic(), ""
        node.every(1.0, self._check)

    def heard(self) -> None:
        """Data has come."""
        if self._said:
            self._node.get_logger().info("data is arriving")
        self._heard_s, self._said = time.monotonic(), ""

    def _check(self) -> None:
        if time.monotonic() - self._heard_s >= _PATIENCE_S and (text := self._describe()) != self._said:
            self._said = text
            self._node.get_logger().warning(f"no data for {_PATIENCE_S:g} s: waiting for {text}")
