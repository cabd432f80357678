"""The scene that the demo plays."""

from __future__ import annotations

from bodytrack_ros.simulation.people import Person, exercise
from bodytrack_ros.simulation.scene import Box, Scene

RATE_HZ = 30
DEMO_FRAMES = 4 * RATE_HZ  # after these the motion repeats
FURNITURE = (
    Box((4.0, 1.1, 0.0), (4.5, 2.2, 1.8)),  # a cupboard
    Box((3.6, -2.4, 0.0), (4.5, -0.9, 0.42), (80, 115, 100)),  # a sofa's seat
    Box((4.25, -2.4, 0.42), (4.5, -0.9, 0.9), (80, 115, 100)),  # and its back
    Box((4.47, -2.0, 1.3), (4.5, -1.2, 1.9), (215, 175, 80)),  # a picture
)


def demo_scene() -> Scene:
    """One person who exercises in a living room, seen at 640 x 480."""
    return Scene([Person(exercise)], FURNITURE)
