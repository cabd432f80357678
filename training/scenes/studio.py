"""Arranges people and their things in a room, has it furnished, and photographs it."""

from __future__ import annotations

import numpy as np

from bodytrack_ros.network.keypoints import KEYPOINTS, TRUNK
from training.poses.poser import Poser
from training.poses.postures import LYING, Posture
from training.poses.rig import BONE, PARENTS, SIDES
from training.scenes import furniture, props, raster, viewpoints
from training.scenes.animals import animal
from training.scenes.backdrops import Backdrop
from training.scenes.bodies import INFANT_M, Body, Tailor
from training.scenes.furnisher import Furnisher
from training.scenes.meshes import Mesh, yaw
from training.scenes.models import Models
from training.scenes.photographer import Photographer
from training.scenes.room import Occupant, Room
from training.scenes.shot import Shot

_BODIES = 600
_BACKDROP_SHARE = 0.11
_QUEUE_SHARE = 0.07
_TOUCH_SHARE = 0.06
_ROBOT_ARM_SHARE = 0.06
_INFANT_SHARE = 0.035  # of the scenes: those that are about one
_PET_SHARE = 0.035
_CARRIER_SHARE = 0.04
_DESK_SHARE = 0.04
_AT_HEEL_SHARE = 0.03
_INFANT_POSTURES = (*[Posture.KICKING] * 3, Posture.LYING, Posture.CRAWLING, Posture.ON_FLOOR, Posture.CAPTURED)
_LADEN = "hanging"  # the gesture of those who carry luggage
_LADEN_SHARE = 0.12  # their share of upright people
_PUSHING = "on a lap or handle"
_PUSHING_SHARE = 0.09  # of upright people
_WALKING_M = 0.8  # the height from which children do all that adults do
_HIPS = TRUNK[1::2]
_CONVERSING_SHARE = 0.8  # of the images of a head; the others have any posture
_ARM_BONES = [BONE[side + bone] for side in SIDES for bone in ("Arm", "ForeArm", "Hand")]
_UPRIGHT = (Posture.CAPTURED, Posture.STANDING)
_SITTING = (Posture.SEATED, Posture.SLUMPED)
_TOUCHES = (("hugging", (0.24, 0.42)), ("shaking hands", (0.75, 1.0)), ("propping", (0.45, 0.75)))
_AT_EASE = ("at the sides", "at the sides", _LADEN, "swinging", "in a pocket", "clasped in front", "holding")


class Studio:
    """An endless source of shots."""

    def __init__(
        self,
        shapes: dict[str, np.ndarray],
        poser: Poser,
        backdrops: list[list[Backdrop]],
        models: Models | None,
        rng: np.random.Generator,
    ) -> None:
        self._rng = rng
        self._poser = poser
        self._backdrops = backdrops
        self._tailor = Tailor(shapes)
        self._photographer = Photographer(rng)
        self._bodies = [self._tailor.dress(rng) for _ in range(_BODIES)]
        self._furnisher = Furnisher(models, rng)

    def shoot(self) -> Shot:
        """A new scene through a new camera."""
        rng = self._rng
        self._renew_stock()
        if self._backdrops and rng.random() < _BACKDROP_SHARE:
            appeal = np.sqrt([len(images) for images in self._backdrops])  # A room's images are much alike.
            images = self._backdrops[rng.choice(len(appeal), p=appeal / appeal.sum())]
            eye_m, view = viewpoints.enter(images[rng.integers(len(images))].varied(rng), rng)
            self._add_people(room := Room(eye_m), rng.choice([0, 1, 1, 1, 2]))
            return self._photographer.photograph(room, view)

        room = self._occupied_room()
        self._furnisher.add_walls(room)
        is_occupied = bool(room.people or room.pets_m)
        for _ in range(rng.integers(10) if is_occupied else rng.integers(8, 22)):
            self._furnisher.add_clutter(
                room, *self._furnisher.free_place(room, rng.random() < 0.3, 0.55 if is_occupied else 0.3)
            )
        if rng.random() < _ROBOT_ARM_SHARE:
            self._furnisher.add_robot_arm(room)
        return self._photographer.photograph(room, viewpoints.aim(room, rng))

    def shoot_head(self) -> Shot:
        """A small image of one person's head and shoulders."""
        self._renew_stock()
        room = Room(viewpoints.draw_talking_eye(self._rng))
        if self._rng.random() < _CONVERSING_SHARE:
            posture = (*_UPRIGHT, Posture.SEATED)[self._rng.integers(3)]
            self._add_person(room, np.zeros(3), yaw(self._rng.normal(0, 1.1)), posture, None)
        else:
            self._add_people(room, 1)
        self._furnisher.add_walls(room)
        if self._rng.random() < 0.3:
            self._furnisher.add_clutter(room, *self._furnisher.free_place(room, True, 0.45))
        return self._photographer.photograph(room, viewpoints.aim_at_head(room, self._rng))

    def _occupied_room(self) -> Room:
        """A room with only its people or pets in it."""
        rng = self._rng
        kind = self._rng.random()
        if kind > _INFANT_SHARE + _PET_SHARE:
            room = Room(viewpoints.draw_eye(rng))
            self._add_people(room, rng.choice([0, 1, 2, 3, 5], p=(0.11, 0.56, 0.22, 0.08, 0.03)))
            return room
        room = Room(viewpoints.draw_near_eye(rng))
        facing = yaw(rng.uniform(0, 6.3))
        if kind < _INFANT_SHARE:
            posture = _INFANT_POSTURES[rng.integers(len(_INFANT_POSTURES))]
            self._add_person(room, np.zeros(3), facing, posture, None, self._any_body(0, INFANT_M))
        else:
            raised_m = self._furnisher.add_bed(room, facing, np.zeros(3)) if rng.random() < 0.15 else 0
            room.add(animal(rng), facing, (0, raised_m, 0))
            room.pets_m.append(np.array([0, raised_m + 0.15, 0]))
        return room

    def _any_body(self, least_m: float, most_m: float = np.inf) -> Body:
        bodies = [body for body in self._bodies if least_m < body.height_m <= most_m]
        return bodies[self._rng.integers(len(bodies))]

    def _renew_stock(self) -> None:
        """Replace a few bodies and pieces, so that the networks cannot learn them by heart."""
        rng = self._rng
        if rng.random() < 0.03:
            self._bodies[rng.integers(_BODIES)] = self._tailor.dress(rng)
        if rng.random() < 0.1:
            self._furnisher.renew_piece()

    def _add_people(self, room: Room, count: int) -> None:
        rng = self._rng
        if count and rng.random() < _QUEUE_SHARE:
            self._add_queue(room)
        elif count and rng.random() < _TOUCH_SHARE:
            facing = yaw(rng.uniform(0, 6.3))
            (touch, apart_m) = _TOUCHES[rng.choice(3, p=(0.5, 0.4, 0.1))]
            other_m = facing @ (rng.normal(0, 0.08), 0, rng.uniform(*apart_m))
            self._add_person(room, np.zeros(3), facing, Posture.STANDING, touch)
            self._add_person(room, other_m, facing @ yaw(rng.normal(np.pi, 0.25)), Posture.STANDING, touch)
        elif count and rng.random() < _CARRIER_SHARE:
            self._add_carrier(room)
        elif count and rng.random() < _DESK_SHARE:
            facing = yaw(rng.choice([-1, 1]) * rng.normal(np.pi / 2, 0.5))
            self._add_person(room, np.zeros(3), facing, Posture.SEATED, "typing" if rng.random() < 0.6 else None)
            room.add(
                self._furnisher.piece(furniture.desk), facing, facing @ (rng.normal(0, 0.2), 0, rng.uniform(0.5, 0.75))
            )
        while len(room.people) < count:
            x, z = self._furnisher.free_place(room, rng.random() < 0.5, 0.42) if room.people else (0.0, 0.0)
            posture = self._poser.any_posture()
            gesture = None
            if posture in (*_UPRIGHT, Posture.SEATED):
                choices = None, "holding", _PUSHING, "at the sides" if posture in _UPRIGHT else None
                gesture = choices[rng.choice(4, p=(0.69, 0.16, 0.05, 0.1))]
            if posture in _UPRIGHT and rng.random() < _LADEN_SHARE:
                gesture = _LADEN
            elif posture in _UPRIGHT and rng.random() < _PUSHING_SHARE:
                gesture = _PUSHING
            elif posture is Posture.CYCLING:
                gesture = "on a handlebar"
            is_facing = rng.random() < (0.25 if gesture == _LADEN else 0.58) and posture not in LYING
            facing = yaw(rng.normal(0, 0.45) if is_facing else rng.uniform(0, 6.3))
            self._add_person(room, np.array([x, 0, z]), facing, posture, gesture)

    def _add_carrier(self, room: Room) -> None:
        """An adult with a small child on a hip or before the chest."""
        rng = self._rng
        facing = yaw(self._rng.normal(0, 1.1))
        self._add_person(room, np.zeros(3), facing, Posture.STANDING, "carrying a child", self._any_body(1.45))
        side = rng.uniform(-1.3, 1.3)
        hips_m = room.people[0].keypoints_m[_HIPS].mean(axis=0)
        place_m = hips_m + facing @ yaw(side) @ (0, rng.uniform(0.08, 0.32), rng.uniform(0.22, 0.3))
        turned = facing @ yaw(side + (rng.normal(np.pi, 0.5) if rng.random() < 0.8 else 0))
        child = self._any_body(0, INFANT_M)
        posed_m = _posed(child, self._poser.draw(Posture.STRADDLING))
        person = Occupant(
            Posture.STRADDLING, posed_m[-len(KEYPOINTS) :] @ turned.T + place_m, child.height_m, False, child.absent
        )
        room.admit(person, Mesh(posed_m, child.mesh.faces), turned, place_m, child.labels)

    def _add_queue(self, room: Room) -> None:
        """People who stand or walk close behind and beside each other. The first is mostly behind the others."""
        rng = self._rng
        heading = self._rng.choice([0, np.pi, self._rng.uniform(0, 6.3)])
        for number in range(rng.integers(2, 6)):
            x, z = (rng.normal(0, 0.45), rng.uniform(-0.25, 0.7) * room.eye_m[2]) if number else (0, 0)
            if not number or room.clearance_m(x, z) > 0.48:
                posture = _UPRIGHT[rng.integers(2)]
                gesture = _AT_EASE[rng.integers(len(_AT_EASE))]
                self._add_person(room, np.array([x, 0, z]), yaw(rng.normal(heading, 0.4)), posture, gesture)

    def _add_person(
        self,
        room: Room,
        floor_m: np.ndarray,
        facing: np.ndarray,
        posture: Posture,
        gesture: str | None,
        body: Body | None = None,
    ) -> None:
        rng = self._rng
        body = body or self._any_body(_WALKING_M)
        posed_m = _posed(body, self._poser.draw(posture, gesture))
        keypoints_m = posed_m[-len(KEYPOINTS) :]
        heights_m = posed_m[: body.skin_vertices, 1]
        lowest_m = float(np.percentile(heights_m, rng.uniform(0, 6)) if posture in LYING else heights_m.min())

        raised_m = 0.0
        things = []
        if posture in _SITTING:
            raised_m = rng.choice([0, 0, 0, 0.25]) * rng.random()
            seat_m = keypoints_m[_HIPS, 1].mean() - lowest_m + raised_m - 0.055 * body.height_m
            self._furnisher.add_seat(room, seat_m, facing, floor_m)
        elif posture in (*LYING, Posture.ON_FLOOR) and rng.random() < 0.4:
            raised_m = self._furnisher.add_bed(room, facing, floor_m) - rng.uniform(0, 0.05)
        elif posture in (Posture.CAPTURED, Posture.FALLING, Posture.TUMBLING) and rng.random() < 0.08:
            raised_m = rng.uniform(0, 0.3)
        elif posture is Posture.CYCLING:
            raised_m = rng.uniform(0.06, 0.25)
        if posture in LYING and rng.random() < (0.4 if raised_m else 0.04):
            things.append(self._blanket(body, posed_m, lowest_m))
        if gesture == "holding" or (posture in (*_UPRIGHT, Posture.SEATED) and rng.random() < 0.05):
            things.append(props.load(keypoints_m, gesture == "holding", rng))
        covered = bool(things)
        if posture is Posture.CYCLING:
            things.append(props.bicycle(keypoints_m, lowest_m - raised_m, rng))
        if posture in _UPRIGHT:
            if rng.random() < _AT_HEEL_SHARE:
                beside_m = (rng.choice([-1, 1]) * rng.uniform(0.3, 0.6), 0, rng.normal(0, 0.25))
                room.add(self._furnisher.piece(animal), facing @ yaw(rng.normal(0, 0.3)), floor_m + facing @ beside_m)
            if gesture == _PUSHING and rng.random() < 0.85:
                things.append((props.walking_frame if rng.random() < 0.8 else props.sticks)(keypoints_m, lowest_m, rng))
            elif gesture == _PUSHING:
                room.add(
                    self._furnisher.piece(furniture.cart), facing, floor_m + facing @ (0, 0, rng.uniform(0.65, 0.8))
                )
            elif rng.random() < 0.17:
                side = yaw(rng.choice([0, 0, np.pi, np.pi / 2, -np.pi / 2]) + rng.normal(0, 0.2))
                table_m = floor_m + side @ (rng.normal(0, 0.3), 0, 0.45 + rng.exponential(0.15))
                room.add(self._furnisher.piece(furniture.table), side * (1, rng.uniform(0.9, 1.6), 1), table_m)
            if gesture == _LADEN and rng.random() < 0.9:
                things.append((props.luggage if rng.random() < 0.85 else props.sticks)(keypoints_m, lowest_m, rng))
            elif rng.random() < 0.13:
                things.append(props.bag(keypoints_m, rng))

        place_m = floor_m + np.array([0, raised_m - lowest_m, 0])
        for thing in things:
            room.add(thing, facing, place_m)
        person = Occupant(posture, keypoints_m @ facing.T + place_m, body.height_m, covered, body.absent)
        room.admit(person, Mesh(posed_m, body.mesh.faces), facing, place_m, body.labels)

    def _blanket(self, body: Body, posed_m: np.ndarray, rest_m: float) -> Mesh:
        rng = self._rng
        skin_m = posed_m[: body.skin_vertices]
        if rng.random() < 0.7:
            skin_m = skin_m[~np.isin(body.bones[: body.skin_vertices, 0], _ARM_BONES)]
        shoulders_m = posed_m[-len(KEYPOINTS) :][TRUNK[::2], 2].mean()
        return props.blanket(skin_m, shoulders_m + rng.uniform(0, 0.7), rest_m, rng)


def _posed(body: Body, pose: np.ndarray) -> np.ndarray:
    """The body's vertices, with its root joint at the origin."""
    transforms = raster.bone_transforms(pose, PARENTS, body.joints_m, body.neutral_from_rest)
    return raster.skin(body.mesh.vertices_m, body.bones, body.weights, transforms)
