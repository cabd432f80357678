"""What all our nodes do alike: parameters, publishers, and carrying on after a bad message."""

from __future__ import annotations

import dataclasses
import difflib
import importlib
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from rcl_interfaces.msg import ParameterDescriptor, SetParametersResult
from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.qos import QoSProfile
from rclpy.subscription import Subscription
from rclpy.timer import Timer

from bodytrack_ros.declarations import ParameterGroup
from bodytrack_ros.errors import InputError
from bodytrack_ros.io.decoder import MissingInputError
from bodytrack_ros.io.headers import Message
from bodytrack_ros.nodes.interface import NAMESPACE, PARAMETER_USERS, Topic, scope_of
from bodytrack_ros.nodes.messages import latched
from bodytrack_ros.options import NODE_GROUPS, Options, declarations_of
from bodytrack_ros.parameters import Parameters

try:
    from rclpy.event_handler import PublisherEventCallbacks, SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import PublisherEventCallbacks, SubscriptionEventCallbacks

PATIENCE_S = 5.0
_REPEAT_S = 30.0
_GRACE_S = 2.0  # for a calibration or transform to arrive, before its absence is a fault
_CHORE_PERIOD_S = 0.25
_HASTY_PERIOD_S, _HASTE_S = 0.05, 2.0  # a node that has just started finds its topics sooner


def ros_type(kind: str, folder: str = "msg") -> Any:
    """The class of `package/Type`, or None where the package is not installed."""
    package, name = kind.split("/")
    try:
        return getattr(importlib.import_module(f"{package}.{folder}"), name)
    except ImportError:
        return None


class Outlet:
    """A publisher that makes its message only for a listener. It has none where its type or pictures are lacking."""

    def __init__(self, node: BaseNode, topic: Topic) -> None:
        self._node, self.kind, self._publisher = node, ros_type(topic.kind), None
        if self.kind and (node.options.outputs.pictures or not topic.is_picture):
            name = f"/{node.scope}{topic.name[1:]}" if topic.name.startswith("/humans/") else topic.name
            qos = latched(topic.depth) if topic.is_latched else topic.depth
            # Each default event callback is one more thing for the executor to wait on, in every round.
            events = PublisherEventCallbacks(use_default_callbacks=False)
            self._publisher = node.create_publisher(self.kind, name, qos, event_callbacks=events)
        self._is_latched = topic.is_latched

    @property
    def is_heard(self) -> bool:
        """Whether a message would reach anyone, now or later."""
        return self._publisher is not None and (self._is_latched or self._publisher.get_subscription_count() > 0)

    def offer(self, make: Callable[..., Message | bytes | None], *arguments: object) -> None:
        """Publish `make(*arguments)` if it would be heard, and is not None."""
        if self._publisher and self.is_heard and (message := make(*arguments)) is not None:
            self._publisher.publish(message)

    def close(self) -> None:
        """Take the topic away."""
        if self._publisher:
            self._node.destroy_publisher(self._publisher)
            self._publisher = None


class BaseNode(Node):
    """A node in /bodytrack whose ROS parameters are the declarations of `groups`."""

    def __init__(self, name: str, groups: tuple[type[ParameterGroup], ...] = NODE_GROUPS) -> None:
        # Declaring whatever was given is the only public way to learn of a misspelt name.
        super().__init__(name, namespace=NAMESPACE, automatically_declare_parameters_from_overrides=True)
        self.scope = scope_of(self.get_namespace())
        self.chores: list[Callable[[], None]] = []  # called four times a second
        self.dropped_frames = 0
        self.last_fault = (-PATIENCE_S, "")  # when, and what
        self._role = name
        self._steady_clock = Clock(clock_type=ClockType.STEADY_TIME)
        self._due_s: dict[str, float] = {}
        self.options = self._declare(groups)
        self.add_on_set_parameters_callback(self._on_set_parameters)
        self._chore_timer, self._started_s = self.every(_HASTY_PERIOD_S, self._do_chores), time.monotonic()

    def configure(self, parameters: Parameters) -> None:
        """Go on with other parameters, or raise InputError and change nothing."""
        raise InputError(f"{self._role} takes no changes")

    def every(self, period_s: float, callback: Callable[[], None]) -> Timer:
        """A timer that runs on, whatever the ROS clock does."""
        return self.create_timer(period_s, callback, clock=self._steady_clock)

    def listen(
        self, kind: type, topic: str, callback: Callable[..., None], qos: QoSProfile | int, raw: bool = False
    ) -> Subscription:
        """Subscribe without event callbacks, which would slow the executor."""
        events = SubscriptionEventCallbacks(use_default_callbacks=False)
        return self.create_subscription(kind, topic, callback, qos, event_callbacks=events, raw=raw)

    def counting_drops(self, callback: Callable[[Message], None]) -> Callable[..., None]:
        """`callback` for one subscription, which also counts the messages that were sent to it but never taken."""
        if not hasattr(Subscription, "CallbackType"):  # Humble does not number messages
            return callback
        last: tuple[object, int | None] = (None, None)

        def count(message: Message, info: dict[str, Any]) -> None:
            nonlocal last
            sender, number = info.get("publisher_gid"), info.get("publication_sequence_number")
            if sender == last[0] and number and last[1]:
                self.dropped_frames += max(number - last[1] - 1, 0)
            last = (sender, number)
            callback(message)

        return count

    @contextmanager
    def skipping_faults(self, subject: str) -> Iterator[None]:
        """Log what goes wrong inside, at most twice a minute for each subject, and carry on with the next message."""
        try:
            yield
        except Exception as error:
            text = f"{subject}: {error if isinstance(error, InputError) else 'a fault in bodytrack, please report it'}"
            is_due = self._is_due(
                f"{subject} {str(error)[:12]}", _GRACE_S if isinstance(error, MissingInputError) else 0
            )
            if is_due or text == self.last_fault[1]:
                self.last_fault = (time.monotonic(), text)
            if is_due and isinstance(error, InputError):
                self.get_logger().warning(text)
            elif is_due:
                self.get_logger().error(f"{text}\n{traceback.format_exc()}")

    def _is_due(self, fault: str, grace_s: float) -> bool:
        """Whether to log a fault now: once it has lasted `grace_s`, and then every so often."""
        now_s = time.monotonic()
        self._due_s = {other: due_s for other, due_s in self._due_s.items() if now_s < due_s + PATIENCE_S}
        if now_s < self._due_s.setdefault(fault, now_s + grace_s):
            return False
        self._due_s[fault] = now_s + _REPEAT_S
        return True

    def _do_chores(self) -> None:
        if time.monotonic() - self._started_s > _HASTE_S:
            self._chore_timer.timer_period_ns = round(_CHORE_PERIOD_S * 1e9)
        for chore in self.chores:
            with self.skipping_faults(self._role):
                chore()

    def _declare(self, groups: tuple[type[ParameterGroup], ...]) -> Options:
        declarations = declarations_of(groups)
        given = {name: parameter.value for name, parameter in self.get_parameters_by_prefix("").items()}
        for stranger in sorted(set(given) - set(declarations)):
            # A file for /** may hold other nodes' parameters, so only a near miss is worth a word.
            if nearest := difflib.get_close_matches(stranger, declarations, n=1, cutoff=0.8):
                self.get_logger().warning(f"there is no parameter '{stranger}': the nearest is '{nearest[0]}'")

        values = {name: declarations[name].parse(name, given[name]) for name in given if name in declarations}
        for name, declaration in declarations.items():
            if name == "use_sim_time":
                continue
            if name in given:
                self.undeclare_parameter(name)
            # Neither typed nor read-only: rclpy would refuse 5 for 5.0, and give none of our reasons.
            descriptor = ParameterDescriptor(description=declaration.description, dynamic_typing=True)
            self.declare_parameter(name, values.get(name, declaration.default), descriptor, ignore_override=True)
        return Options.from_mapping(values)

    def _on_set_parameters(self, changes: Sequence[Parameter]) -> SetParametersResult:
        known, current = declarations_of(NODE_GROUPS), self.options.node_values()
        try:
            values = {
                each.name: known[each.name].parse(each.name, each.value) for each in changes if each.name in known
            }
            values = {name: value for name, value in values.items() if value != current[name]}
            for name in values:
                if name not in Parameters.declarations():
                    raise InputError(f"{name} is read at the start: start again with {name}:={values[name]}")
                if (user := PARAMETER_USERS.get(name, "pose_node")) != self._role:
                    raise InputError(f"{name} has no effect here: set it on {self.resolve_topic_name(user)}")
            if values:
                parameters = dataclasses.replace(self.options.parameters, **values)
                self.configure(parameters)
                self.options = dataclasses.replace(self.options, parameters=parameters)
        except InputError as error:
            return SetParametersResult(successful=False, reason=str(error))
        return SetParametersResult(successful=True)
