"""Once the primary person waves, drives after them and no one else. The camera must look ahead.

python3 examples/follow_me.py
"""

import contextlib
import math
import signal
import time

import rclpy
from geometry_msgs.msg import PointStamped, Twist
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from rclpy.task import Future
from std_msgs.msg import String
from std_srvs.srv import Trigger

DISTANCE_M, TOP_SPEED = 1.5, 0.6
SILENCE_S = 0.5


class Follower(Node):
    """Publishes `cmd_vel`, and stops while the person is away."""

    def __init__(self) -> None:
        super().__init__("follower")
        self.primary_id, self.leader_id, self.heard_s = "", "", 0.0
        self.lock = self.create_client(Trigger, "bodytrack/lock")
        self.drive = self.create_publisher(Twist, "cmd_vel", 10)
        latched = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)
        self.create_subscription(String, "bodytrack/primary_id", self.on_primary_id, latched)
        self.create_subscription(String, "bodytrack/waving", self.on_waving, 10)
        self.create_subscription(PointStamped, "bodytrack/position", self.on_position, 10)
        self.create_timer(0.1, self.stop_if_silent)

    def on_primary_id(self, person: String) -> None:
        self.primary_id = person.data
        if self.leader_id and person.data not in ("", self.leader_id):  # `unlock` or `reset` has undone the lock
            self.leader_id = ""
            self.stop()

    def on_waving(self, hand: String) -> None:
        if hand.data != "none" and not self.leader_id:
            self.lock.call_async(Trigger.Request()).add_done_callback(self.on_lock)

    def on_lock(self, answer: Future) -> None:
        if answer.result().success:
            self.leader_id = self.primary_id

    def on_position(self, hips: PointStamped) -> None:
        if self.leader_id:
            right_m, ahead_m, command = hips.point.x, hips.point.z, Twist()
            command.linear.x = min(max(math.hypot(right_m, ahead_m) - DISTANCE_M, 0.0), TOP_SPEED)
            command.angular.z = -1.5 * math.atan2(right_m, ahead_m)
            self.drive.publish(command)
            self.heard_s = time.monotonic()

    def stop_if_silent(self) -> None:
        if self.leader_id and time.monotonic() - self.heard_s > SILENCE_S:
            self.stop()

    def stop(self) -> None:
        self.drive.publish(Twist())


if __name__ == "__main__":
    # Many bases keep their last speed, and rclpy's own signal handlers would leave no way to send a stop.
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    follower = Follower()
    with contextlib.suppress(KeyboardInterrupt):
        rclpy.spin(follower)
    if follower.leader_id:
        follower.stop()
        time.sleep(0.2)  # for it to be delivered
