"""Arranges people and furniture in a room, and photographs them. The world is y-up; the camera stands towards +z."""

from __future__ import annotations

from dataclasses import dataclass, field

import cv2
import numpy as np

from bodytrack_ros.network.detector import TRUNK_BEHIND_SURFACE_M
from bodytrack_ros.network.keypoints import KEYPOINTS, TRUNK
from bodytrack_ros.sensing.camera import Camera
from training import furniture, raster
from training.bodies import Body, Material, Tailor
from training.meshes import Mesh, Triple, block, yaw
from training.poses import Posture, draw_poses
from training.rig import PARENTS, turn, unit
from training.sensors import Sensors
from training.shot import FIRST_OBJECT, FLOOR, LABELS_A_PERSON, SEAT, WALL, Shot

_BODIES, _PIECES, _POSES_AT_ONCE = 1200, 100, 2048
_IMAGE_SIZES = ((320, 240), (320, 240), (320, 240), (320, 180), (256, 212), (424, 240), (240, 320))
# A joint counts as hidden when the surface on its ray is further in front of it than this.
_FLESH_M = np.array([0.16, 0.11, 0.09, 0.23, 0.14, 0.14] * 2 + [0.2, 0.06, 0.08, 0.08, 0.1, 0.1])
_HIPS = [KEYPOINTS.index("l_hip"), KEYPOINTS.index("r_hip")]
_CUBE = block((1, 1, 1), (0, 0.5, 0))
_ALL_LABELS = np.arange(256)
_OWNER_OF_LABEL = np.where(
    (_ALL_LABELS < FLOOR) & (_ALL_LABELS % LABELS_A_PERSON != Material.CARRIED), _ALL_LABELS // LABELS_A_PERSON, 0
).astype(np.uint8)


@dataclass
class _Room:
    """A scene while it is being arranged."""

    eye_m: np.ndarray
    things: list[tuple[Mesh, np.ndarray, Triple, np.ndarray]] = field(default_factory=list)
    keypoints_m: list[np.ndarray] = field(default_factory=list)
    heights_m: list[float] = field(default_factory=list)

    def add(self, mesh: Mesh, linear: np.ndarray, place_m: Triple, label: int | None = None) -> None:
        label = FIRST_OBJECT + len(self.things) if label is None else label
        self.things.append((mesh, linear, place_m, np.array([label], np.uint8)))

    def clearance_m(self, x: float, z: float) -> float:
        """The distance on the floor from a place to the camera or the nearest trunk."""
        taken = [self.eye_m, *(points[TRUNK].mean(axis=0) for points in self.keypoints_m)]
        return float(min(np.hypot(x - place[0], z - place[2]) for place in taken))


class Studio:
    """An endless source of shots."""

    def __init__(self, shapes: dict[str, np.ndarray], captured: np.ndarray, rng: np.random.Generator) -> None:
        self._rng, self._captured = rng, captured
        self._tailor, self._sensors = Tailor(shapes), Sensors(rng)
        self._bodies = [self._tailor.dress(rng) for _ in range(_BODIES)]
        self._pieces = {make: [make(rng) for _ in range(_PIECES)] for make in dict.fromkeys(furniture.CLUTTER)}
        self._poses: list[tuple[np.ndarray, int]] = []

    def shoot(self) -> Shot:
        """A new scene through a new camera."""
        rng = self._rng
        self._renew_stock()
        distance_m = rng.uniform(*((0.65, 1.6), (1.5, 3.5), (3.5, 6.2))[rng.choice(3, p=(0.13, 0.76, 0.11))])
        height_m = rng.uniform(0.8, 1.6) if rng.random() < 0.65 else rng.uniform(0.3, 2.5)
        room = _Room(np.array([0, height_m, distance_m]))
        people = rng.choice([0, 1, 2, 3, 5], p=(0.14, 0.56, 0.2, 0.07, 0.03))
        for person in range(people):
            x, z = self._free_place(room, rng.random() < 0.5, 0.42) if person else (0.0, 0.0)
            self._add_person(room, x, z)
        self._add_walls(room)
        for _ in range(rng.integers(11) if people else rng.integers(8, 22)):
            x, z = self._free_place(room, rng.random() < 0.3, 0.55 if people else 0.3)
            self._add_clutter(room, x, z)
        return self._photograph(room)

    def _renew_stock(self) -> None:
        """Replace a few bodies and pieces, so that the networks cannot learn them by heart."""
        rng = self._rng
        if rng.random() < 0.03:
            self._bodies[rng.integers(_BODIES)] = self._tailor.dress(rng)
        if rng.random() < 0.1:
            make = furniture.CLUTTER[rng.integers(len(furniture.CLUTTER))]
            self._pieces[make][rng.integers(_PIECES)] = make(rng)

    def _piece(self, *kinds: furniture.Maker) -> Mesh:
        return self._pieces[kinds[self._rng.integers(len(kinds))]][self._rng.integers(_PIECES)]

    def _free_place(self, room: _Room, close: bool, clearance_m: float) -> tuple[float, float]:
        rng, distance_m = self._rng, room.eye_m[2]
        while True:
            if close:
                x, z = rng.normal(0, 0.65), rng.normal(-0.1, 0.5)
            else:
                z = rng.uniform(-3, 0.5 * distance_m)
                x = rng.uniform(-0.7, 0.7) * (distance_m - z)
            if room.clearance_m(x, z) > clearance_m:
                return x, z

    def _add_person(self, room: _Room, x: float, z: float) -> None:
        rng = self._rng
        if not self._poses:
            self._poses = list(zip(*draw_poses(self._captured, _POSES_AT_ONCE, rng)))
        pose, posture = self._poses.pop()
        body: Body = self._bodies[rng.integers(_BODIES)]
        transforms = raster.bone_transforms(pose, PARENTS, body.joints_m, body.neutral_from_rest)
        posed_m = raster.skin(body.mesh.vertices_m, body.bones, body.weights, transforms)
        facing = yaw(rng.normal(0, 0.45) if rng.random() < 0.62 and posture != Posture.LYING else rng.uniform(0, 6.3))
        keypoints_m, skin_m = posed_m[-len(KEYPOINTS) :], posed_m[: body.skin_vertices]
        place_m = np.array([x, -skin_m[:, 1].min(), z])
        floor_m = np.array([x, 0, z])

        if posture == Posture.SEATED:
            place_m[1] += rng.choice([0, 0, 0, 0.25]) * rng.random()
            self._add_seat(room, keypoints_m[_HIPS, 1].mean() + place_m[1] - 0.055 * body.height_m, facing, floor_m)
        elif posture == Posture.LYING and rng.random() < 0.6:
            place_m[1] += furniture.SEAT_HEIGHT_M - 0.06
            room.add(self._piece(furniture.bed), facing, floor_m, SEAT)
        elif posture == Posture.CAPTURED and rng.random() < 0.08:
            place_m[1] += rng.uniform(0, 0.3)
        if posture in (Posture.CAPTURED, Posture.STANDING) and rng.random() < 0.2:
            side = yaw(rng.choice([0, 0, np.pi, np.pi / 2, -np.pi / 2]) + rng.normal(0, 0.2))
            table_m = floor_m + side @ (rng.normal(0, 0.3), 0, 0.45 + rng.exponential(0.15))
            room.add(self._piece(furniture.table), side * (1, rng.uniform(0.9, 1.4), 1), table_m)

        labels = body.materials + np.uint8(LABELS_A_PERSON * (len(room.keypoints_m) + 1))
        room.things.append((Mesh(posed_m, body.mesh.faces), facing, place_m, labels))
        room.keypoints_m.append(keypoints_m @ facing.T + place_m)
        room.heights_m.append(body.height_m)

    def _add_seat(self, room: _Room, height_m: float, facing: np.ndarray, floor_m: np.ndarray) -> None:
        rng, height_m = self._rng, max(height_m, 0.15)
        if rng.random() < (0.6 if height_m > 0.6 else 0.08):
            scale = (1, height_m / furniture.TABLE_HEIGHT_M, 1)
            room.add(
                self._piece(furniture.table), facing * scale, floor_m + facing @ (0, 0, rng.uniform(-0.3, -0.1)), SEAT
            )
            return
        seat = self._piece(furniture.chair, furniture.sofa)
        scale = (1, height_m / furniture.SEAT_HEIGHT_M, 1)
        room.add(
            seat, facing @ yaw(rng.normal(0, 0.15)) * scale, floor_m + facing @ (0, 0, rng.uniform(-0.08, 0.1)), SEAT
        )
        if rng.random() < 0.3:
            room.add(
                self._piece(furniture.table), facing, floor_m + facing @ (rng.normal(0, 0.2), 0, rng.uniform(0.55, 0.9))
            )

    def _add_walls(self, room: _Room) -> None:
        """Floor, ceiling and three walls that leave the people inside, and sometimes a door in front of them."""
        rng = self._rng
        room.add(_CUBE, np.diag([40, 0.1, 40]), (0, -0.1, 0), FLOOR)
        room.add(_CUBE, np.diag([40, 0.1, 40]), (0, rng.uniform(2.55, 3.6), 0), WALL + 1)
        inside_m = np.vstack([room.eye_m, np.zeros(3), *room.keypoints_m])
        skew = rng.normal(0, 0.45)
        for quarter, touching in ((0, 0.33), (1, 0.12), (-1, 0.12)):
            facing = yaw(skew + quarter * np.pi / 2)
            gap_m = rng.uniform(0.06, 0.4) if rng.random() < touching else rng.uniform(0.4, 5)
            foot_m = facing[:, 2] * ((inside_m @ facing[:, 2]).min() - gap_m)
            room.add(_CUBE, facing * (40, 4, 0.1), foot_m - 0.05 * facing[:, 2], WALL + 2 * abs(quarter))
            for _ in range(rng.integers(4)):  # pictures, radiators, door frames, cupboards
                size_m = rng.uniform((0.08, 0.3, 0.04), (1.3, 2.2, min(2 * gap_m, 1)))
                room.add(
                    _CUBE, facing * size_m, foot_m + facing @ (rng.normal(0, 1.6), rng.choice([0, 0, 0.8, 1.4]), 0)
                )
        if rng.random() < 0.07:
            width_m, ahead = rng.uniform(0.3, 1.5), rng.uniform(0.1, 0.5)
            x = rng.choice([-1, 1]) * (width_m / 2 + rng.uniform(-0.05, 0.35))
            room.add(
                _CUBE, yaw(rng.normal(0, 0.4)) * (width_m, rng.uniform(1.1, 2.8), 0.08), (x, 0, ahead * room.eye_m[2])
            )

    def _add_clutter(self, room: _Room, x: float, z: float) -> None:
        rng = self._rng
        if room.keypoints_m and z > 0 and abs(x) < 0.7 and rng.random() < 0.7:  # Most people are not hidden.
            return
        piece = self._piece(*furniture.CLUTTER)
        linear = yaw(rng.normal(0, 0.5) if rng.random() < 0.5 else rng.uniform(0, 6.3)) * rng.uniform(0.85, 1.2, 3)
        if not room.keypoints_m and rng.random() < 0.4:  # Real rooms hold more kinds of thing than are modelled.
            linear = turn("xz", *rng.normal(0, 10, 2)) @ linear * rng.uniform(0.6, 1.5, 3)
        low_m, high_m = piece.vertices_m.min(axis=0) - 0.08, piece.vertices_m.max(axis=0) + 0.08
        for keypoints_m in room.keypoints_m:
            local_m = (keypoints_m[TRUNK] - (x, 0, z)) @ np.linalg.inv(linear).T
            if ((local_m > low_m) & (local_m < high_m))[:, ::2].all(axis=1).any():
                return
        room.add(piece, linear, (x, 0, z))

    def _aim(self, room: _Room) -> tuple[Camera, np.ndarray]:
        """A camera, and its rotation from the world. It often cuts the first person off."""
        rng = self._rng
        width, height = _IMAGE_SIZES[rng.integers(len(_IMAGE_SIZES))]
        focal_px = rng.uniform(250, 315) if rng.random() < 0.7 else rng.uniform(150, 250)
        camera = Camera(width, height, focal_px, focal_px, (width - 1) / 2, (height - 1) / 2)
        target_m = room.keypoints_m[0][TRUNK].mean(axis=0) if room.keypoints_m else np.array([0, 0.9, 0])
        x, y, z = target_m - room.eye_m
        astray = 0.5 if rng.random() < 0.2 else 0.17
        pan = np.arctan2(x, -z) + rng.uniform(-astray, astray) * 2 * np.arctan(width / 2 / focal_px)
        pitch = np.arctan2(y, np.hypot(x, z)) + rng.uniform(-astray, astray) * 2 * np.arctan(height / 2 / focal_px)
        return camera, (turn("YXZ", -np.degrees(pan), 180 + np.degrees(pitch), rng.normal(0, 4))).T

    def _photograph(self, room: _Room) -> Shot:
        camera, optical_from_world = self._aim(room)
        inverse_depth = np.full((camera.height, camera.width), 1 / 20, np.float32)
        labels = np.full(inverse_depth.shape, WALL, np.uint8)
        pixel_from_world = camera.matrix @ optical_from_world
        projection = np.empty((3, 4))
        for mesh, linear, place_m, face_labels in room.things:
            projection[:, :3], projection[:, 3] = pixel_from_world @ linear, pixel_from_world @ (place_m - room.eye_m)
            raster.draw(mesh.vertices_m, mesh.faces, face_labels, projection, inverse_depth, labels)
        true_m = 1 / inverse_depth

        keypoints_m = (np.reshape(room.keypoints_m, (-1, len(KEYPOINTS), 3)) - room.eye_m) @ optical_from_world.T
        pixels = np.rint(camera.project(keypoints_m))
        inside = np.clip(pixels, 0, (camera.width - 1, camera.height - 1)).astype(int)
        unhidden = true_m[inside[..., 1], inside[..., 0]] > keypoints_m[..., 2] - _FLESH_M
        visible = (pixels == inside).all(axis=-1) & unhidden

        facing = len(keypoints_m) == 0 or keypoints_m[0, _HIPS[0], 0] > keypoints_m[0, _HIPS[1], 0] + 0.1
        depth_m, labels, camera = self._sensors.measure(true_m, labels, camera, facing)
        owners = cv2.LUT(labels, _OWNER_OF_LABEL)
        centres_m = keypoints_m[:, TRUNK].mean(axis=1)
        counts = np.array([np.count_nonzero(owners == person + 1) for person in range(len(centres_m))])
        exposure = counts * (centres_m[:, 2].clip(0) / camera.fx / np.array(room.heights_m)) ** 2
        up = optical_from_world[:, 1]
        decoys_m = self._decoys(depth_m, labels, camera, up, room.eye_m[1])
        return Shot(camera, up, depth_m, owners, decoys_m, centres_m, keypoints_m, visible, exposure)

    def _decoys(
        self, depth_m: np.ndarray, labels: np.ndarray, camera: Camera, up: np.ndarray, eye_m: float
    ) -> np.ndarray:
        """Places just behind measured surfaces, mostly on objects and at a trunk's height."""
        rows, columns = self._rng.integers(camera.height, size=100), self._rng.integers(camera.width, size=100)
        points_m = camera.back_project(columns, rows, depth_m[rows, columns])
        heights_m = points_m @ up + eye_m
        appeal = (labels[rows, columns] >= SEAT) * 0.6 + ((heights_m > 0.45) & (heights_m < 1.5)) * 0.4
        appeal = (appeal + self._rng.random(100)) * ((points_m[:, 2] > 0.4) & (points_m[:, 2] < 6.5))
        best = np.argsort(-appeal)[:10]
        points_m = points_m[best[appeal[best] > 0]]
        return points_m + TRUNK_BEHIND_SURFACE_M * unit(points_m)
