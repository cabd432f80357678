"""The wait loop and what it keeps count of, in this process."""

import time
from types import SimpleNamespace

import pytest
import rclpy
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from bodytrack_ros.errors import InputError
from bodytrack_ros.nodes.runtime import faults
from bodytrack_ros.nodes.runtime.base import BaseNode
from bodytrack_ros.nodes.runtime.loop import Loop, Timer, take


@pytest.fixture
def node(domain):
    rclpy.init(args=[], signal_handler_options=SignalHandlerOptions.NO)
    node = BaseNode("pose_node")
    yield node
    node.destroy_node()
    rclpy.shutdown()


def turn_until(loop, condition):
    deadline_s = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline_s
        loop.turn()


def test_subscriptions_may_come_and_go_and_one_on_demand_is_left_alone(node):
    loop, publisher, heard, fetched = Loop([node]), node.create_publisher(String, "words", 5), [], []
    on_demand = node.create_subscription(String, "words", fetched.append, 5)
    node.on_demand.add(on_demand)
    for word in ("one", "two"):
        subscription = node.create_subscription(String, "words", heard.append, 5)
        turn_until(loop, lambda: publisher.get_subscription_count() == 2)
        publisher.publish(String(data=word))
        turn_until(loop, lambda: heard)
        assert heard.pop().data == word
        node.destroy_subscription(subscription)
        turn_until(loop, lambda: publisher.get_subscription_count() == 1)
    assert not fetched
    turn_until(loop, lambda: take(node, on_demand) and len(fetched) == 2)
    assert not take(node, on_demand)


def test_a_timer_rings_once_and_not_when_cancelled(node):
    loop, rung = Loop([node]), []
    first, cancelled, last = (node.timer(lambda name=name: rung.append(name)) for name in ("first", "no", "last"))
    for timer, delay_s in ((first, 0), (cancelled, 0), (last, 0.05)):
        timer.set(delay_s)
    cancelled.cancel()
    turn_until(loop, lambda: "last" in rung)
    assert rung == ["first", "last"]


def test_setting_a_timer_again_does_not_put_it_off():
    timer = Timer(print)
    timer.set(1)
    due_s = timer.due_s
    timer.set(1)
    assert timer.due_s == due_s


def test_a_lasting_fault_stays_current_though_its_numbers_change(monkeypatch):
    clock, logged = SimpleNamespace(now_s=0.0), []
    monkeypatch.setattr(faults, "time", SimpleNamespace(monotonic=lambda: clock.now_s))
    record = faults.Faults(SimpleNamespace(warning=logged.append))
    for second in range(20):
        clock.now_s = second
        with record.skipping("points"):
            raise InputError(f"the stamps are {second} s off")
        assert record.current == f"points: the stamps are {second} s off"
    clock.now_s += 6
    assert (record.current, len(logged)) == ("", 1)
