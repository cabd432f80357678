"""Puts walls, seats, clutter and a robot's arm around the people in a room."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.network.keypoints import TRUNK
from training.poses.postures import LYING
from training.poses.rig import turn
from training.scenes import furniture, props
from training.scenes.meshes import Mesh, block, yaw
from training.scenes.models import Models
from training.scenes.room import Room
from training.scenes.shot import FLOOR, SEAT, WALL

_PIECES = 60  # of each kind
_MODELLED_CLUTTER_SHARE = 0.5
_MODELLED_SEAT_SHARE = 0.3
_CUBE = block((1, 1, 1), (0, 0.5, 0))
_ON_A_POST = (furniture.dummy, furniture.coat_stand)
_POST_AND_CHEST_M = np.array([(0, 0.5, 0), (0, 1.2, 0)])
_SEATS = (*[furniture.chair] * 3, furniture.dressed_chair, *[furniture.sofa] * 4, *[furniture.wheelchair] * 2)


class Furnisher:
    """Keeps a stock of random pieces, beside the `models`."""

    def __init__(self, models: Models | None, rng: np.random.Generator) -> None:
        self._rng = rng
        self._models = models
        self._pieces = {make: [make(rng) for _ in range(_PIECES)] for make in dict.fromkeys(furniture.CLUTTER)}

    def renew_piece(self) -> None:
        """Replace one of the stock."""
        rng = self._rng
        make = furniture.CLUTTER[rng.integers(len(furniture.CLUTTER))]
        self._pieces[make][rng.integers(_PIECES)] = make(rng)

    def piece(self, *kinds: furniture.Maker) -> Mesh:
        """A piece from the stock, of any of these kinds."""
        return self._pieces[kinds[self._rng.integers(len(kinds))]][self._rng.integers(_PIECES)]

    def free_place(self, room: Room, close: bool, clearance_m: float) -> tuple[float, float]:
        """An x and a z in view, or `close` to the middle, that keep clear of everyone."""
        rng = self._rng
        distance_m = room.eye_m[2]
        while True:
            if close:
                x = rng.normal(0, 0.65)
                z = rng.normal(-0.1, 0.5)
            else:
                z = rng.uniform(-3, 0.5 * distance_m)
                x = rng.uniform(-0.7, 0.7) * (distance_m - z)
            if room.clearance_m(x, z) > clearance_m:
                return x, z

    def add_bed(self, room: Room, facing: np.ndarray, floor_m: np.ndarray) -> float:
        """Gives the height of its top."""
        rng = self._rng
        scale = np.array([1, rng.uniform(0.8, 1.5), 1])
        piece = self.piece(furniture.bed, furniture.bed, furniture.couch)
        room.add(
            piece, facing @ yaw(rng.normal(0, 0.08)) * scale, floor_m + facing @ rng.normal(0, (0.06, 0, 0.08)), SEAT
        )
        return furniture.SEAT_HEIGHT_M * scale[1]

    def add_seat(self, room: Room, height_m: float, facing: np.ndarray, floor_m: np.ndarray) -> None:
        """A chair, sofa or table top to sit on at this height, and sometimes a table before it."""
        rng = self._rng
        height_m = max(height_m, 0.15)
        if rng.random() < (0.6 if height_m > 0.6 else 0.08):
            scale = (1, height_m / furniture.TABLE_HEIGHT_M, 1)
            room.add(
                self.piece(furniture.table), facing * scale, floor_m + facing @ (0, 0, rng.uniform(-0.3, -0.1)), SEAT
            )
            return
        seat = self._models.chair(rng) if self._models and rng.random() < _MODELLED_SEAT_SHARE else self.piece(*_SEATS)
        scale = (1, height_m / furniture.SEAT_HEIGHT_M, 1)
        room.add(
            seat, facing @ yaw(rng.normal(0, 0.12)) * scale, floor_m + facing @ (0, 0, rng.uniform(-0.08, 0.1)), SEAT
        )
        if rng.random() < 0.3:
            room.add(
                self.piece(furniture.table), facing, floor_m + facing @ (rng.normal(0, 0.2), 0, rng.uniform(0.55, 0.9))
            )

    def add_robot_arm(self, room: Room) -> None:
        """The camera's own robot's, or one on a pedestal. It reaches for a hand, or works before the trunk."""
        rng = self._rng
        goals_m = room.people[0].keypoints_m[props.HANDS * 2 + TRUNK] if room.people else np.array([[0, 1.0, 0]])
        tool_m = goals_m[rng.integers(len(goals_m))] + rng.normal((0, 0, 0.15), 0.12)
        if np.linalg.norm(room.eye_m - tool_m) < 1.5:
            base_m = room.eye_m + rng.normal((0, -0.4, 0), (0.3, 0.1, 0.1))
        else:
            base_m = tool_m + yaw(rng.normal(0, 1.3)) @ (0, rng.uniform(-0.5, 0.1), rng.uniform(0.4, 0.9))
            room.add(_CUBE, np.diag([rng.uniform(0.15, 0.8), max(base_m[1], 0.01), 0.3]), base_m * (1, 0, 1))
        room.add(props.robot_arm(base_m, tool_m, rng), np.eye(3), (0, 0, 0))

    def add_walls(self, room: Room) -> None:
        """Floor, ceiling and three walls that leave the people inside, and sometimes a door in front of them."""
        rng = self._rng
        room.add(_CUBE, np.diag([40, 0.1, 40]), (0, -0.1, 0), FLOOR)
        room.add(_CUBE, np.diag([40, 0.1, 40]), (0, max(rng.uniform(2.55, 3.6), room.eye_m[1] + 0.1), 0), WALL + 1)
        inside_m = np.vstack([room.eye_m, np.zeros(3), *(person.keypoints_m for person in room.people)])
        skew = rng.normal(0, 0.45)
        for quarter, touching in ((0, 0.3), (1, 0.12), (-1, 0.12)):
            facing = yaw(skew + quarter * np.pi / 2)
            gap_m = rng.uniform(0.06, 0.4) if rng.random() < touching else rng.uniform(0.4, 5)
            foot_m = facing[:, 2] * ((inside_m @ facing[:, 2]).min() - gap_m)
            room.add(_CUBE, facing * (40, 4, 0.1), foot_m - 0.05 * facing[:, 2], WALL + 2 * abs(quarter))
            for _ in range(rng.integers(4)):  # pictures, radiators, door frames, cupboards
                size_m = rng.uniform((0.08, 0.3, 0.04), (1.3, 2.2, min(2 * gap_m, 1)))
                size_m[:2] = size_m[1::-1] if rng.random() < 0.3 else size_m[:2]
                room.add(
                    _CUBE, facing * size_m, foot_m + facing @ (rng.normal(0, 1.6), rng.choice([0, 0, 0.8, 1.0, 1.4]), 0)
                )
        if rng.random() < 0.07:
            width_m = rng.uniform(0.3, 1.5)
            ahead = rng.uniform(0.1, 0.5)
            x = rng.choice([-1, 1]) * (width_m / 2 + rng.uniform(-0.15, 0.35))
            room.add(
                _CUBE, yaw(rng.normal(0, 0.4)) * (width_m, rng.uniform(1.1, 2.8), 0.08), (x, 0, ahead * room.eye_m[2])
            )

    def add_clutter(self, room: Room, x: float, z: float) -> None:
        """Any piece of furniture, unless it would stand in someone."""
        rng = self._rng
        if room.people and z > 0 and abs(x) < 0.7 and rng.random() < 0.7:  # Most people are not hidden.
            return
        if self._models and rng.random() < _MODELLED_CLUTTER_SHARE:
            piece = self._models.clutter(rng)
            is_on_a_post = False
        else:
            make = furniture.CLUTTER[rng.integers(len(furniture.CLUTTER))]
            piece = self.piece(make)
            is_on_a_post = make in _ON_A_POST
        linear = yaw(rng.normal(0, 0.5) if rng.random() < 0.5 else rng.uniform(0, 6.3)) * rng.uniform(0.85, 1.2, 3)
        if not room.people and rng.random() < 0.4:  # Real rooms hold more kinds of thing than are modelled.
            linear = turn("xz", *rng.normal(0, 10, 2)) @ linear * rng.uniform(0.6, 1.5, 3)
        low_m = piece.vertices_m.min(axis=0) - 0.08
        high_m = piece.vertices_m.max(axis=0) + 0.08
        for person in room.people:
            keypoints_m = person.keypoints_m if person.posture in LYING else person.keypoints_m[TRUNK]
            local_m = (keypoints_m - (x, 0, z)) @ np.linalg.inv(linear).T
            if ((local_m > low_m) & (local_m < high_m))[:, ::2].all(axis=1).any():
                return
        room.add(piece, linear, (x, 0, z))
        if is_on_a_post:
            room.posts_m.append(_POST_AND_CHEST_M @ linear.T + (x, 0, z))
