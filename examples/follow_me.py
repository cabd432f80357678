"""Once the primary person waves, drives after them and no one else. The camera must look ahead.

python3 examples/follow_me.py
"""

import contextlib
import math
import time

import rclpy
from geometry_msgs.msg import PointStamped, Twist
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from rclpy.task import Future
from std_msgs.msg import String
from std_srvs.srv import Trigger

DISTANCE_M, TOP_SPEED = 1.5, 0.6
SILENCE_S = 0.5


class Follower(Node):
    """Publishes `cmd_vel`, and stops while the person is away."""

    def __init__(self) -> None:
        super().__init__("follower")
        self.is_locked, self.heard_s = False, 0.0
        self.lock = self.create_client(Trigger, "bodytrack/lock")
        self.drive = self.create_publisher(Twist, "cmd_vel", 10)
        self.create_subscription(String, "bodytrack/waving", self.on_waving, 10)
        self.create_subscription(PointStamped, "bodytrack/position", self.on_position, 10)
        self.create_timer(0.1, self.stop_if_silent)

    def on_waving(self, hand: String) -> None:
        if hand.data != "none" and not self.is_locked:
            self.lock.call_async(Trigger.Request()).add_done_callback(self.on_lock)

    def on_lock(self, answer: Future) -> None:
        self.is_locked = answer.result().success

    def on_position(self, hips: PointStamped) -> None:
        if self.is_locked:
            right_m, ahead_m, command = hips.point.x, hips.point.z, Twist()
            command.linear.x = min(max(math.hypot(right_m, ahead_m) - DISTANCE_M, 0.0), TOP_SPEED)
            command.angular.z = -1.5 * math.atan2(right_m, ahead_m)
            self.drive.publish(command)
            self.heard_s = time.monotonic()

    def stop_if_silent(self) -> None:
        if self.is_locked and time.monotonic() - self.heard_s > SILENCE_S:
            self.drive.publish(Twist())


if __name__ == "__main__":
    rclpy.init()
    with contextlib.suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(Follower())
