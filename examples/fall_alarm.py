"""Publishes `alarm` when anyone falls or is found on the floor, and again when they are up.

python3 examples/fall_alarm.py
"""

import contextlib

import rclpy
from rclpy.executors import ExternalShutdownException
from std_msgs.msg import String

TEXTS = {"fell": "{} is on the floor", "got_up": "{} is up again"}


def on_event(message: String) -> None:
    event, person = message.data.split()
    if event in TEXTS:
        node.get_logger().warning(text := TEXTS[event].format(person))
        alarm.publish(String(data=text))


rclpy.init()
node = rclpy.create_node("fall_alarm")
alarm = node.create_publisher(String, "alarm", 10)
node.create_subscription(String, "bodytrack/events", on_event, 100)
with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
    rclpy.spin(node)
