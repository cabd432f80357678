"""Turns an arranged room into a shot: renders it, degrades it, passes it through the depth stage, and labels it."""

from __future__ import annotations

import cv2
import numpy as np

from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.network.crop import aim_point
from bodytrack_ros.network.keypoints import AIMED_AT, PARTS, TRUNK
from bodytrack_ros.sensing.camera import Camera
from bodytrack_ros.sensing.depth_stage import DepthStage
from bodytrack_ros.sensing.frames import Cloud, DepthImage
from training.poses.rig import unit
from training.scenes import raster
from training.scenes.bodies import Material
from training.scenes.room import Room
from training.scenes.sensors import BLURRING, Sensors
from training.scenes.shot import BACKDROP, FLOOR, PART_BITS, SEAT, SURFACES_A_PERSON, WALL, Shot, Subject
from training.scenes.viewpoints import Viewpoint

_FAR_M = 20
_FOOT_M = 0.4  # before a post, from which a surface is of something else
# A joint counts as hidden when the surface on its ray is further in front of it than this.
_FLESH_M = np.array([0.16, 0.11, 0.09, 0.23, 0.14, 0.14] * 2 + [0.2, 0.06, 0.08, 0.08, 0.1, 0.1])
_SURFACES, _PARTS = np.divmod(np.arange(256 << PART_BITS), 1 << PART_BITS)
_ON_SOMEONE = (_SURFACES < FLOOR) & (_SURFACES % SURFACES_A_PERSON != Material.CARRIED)
_SHOT_LABELS = np.where(_ON_SOMEONE, _SURFACES // SURFACES_A_PERSON << PART_BITS | _PARTS, 0).astype(np.uint8)
_ABSENT_M = 0.2  # A missing joint is scattered by this, so that the network is never sure of one.
_HOLE_WORTH = 0.6  # of a reading, as a sign of a person


class Photographer:
    """Each photograph is taken with another sensor."""

    def __init__(self, rng: np.random.Generator) -> None:
        self._rng = rng
        self._sensors = Sensors(rng)
        self._stage = DepthStage(Parameters(min_range=0.15))

    def photograph(self, room: Room, view: Viewpoint) -> Shot:
        """What the tracker would be given, and the truth."""
        true_m, surfaces = _render(room, view)
        keypoints_m = [(person.keypoints_m - room.eye_m) @ view.optical_from_world.T for person in room.people]
        bare = [_is_bare(at_m, number, true_m, surfaces, view.camera) for number, at_m in enumerate(keypoints_m)]
        facing = all(np.subtract(*person.keypoints_m[TRUNK[1::2], 0]) > -0.03 for person in room.people)
        sensor = self._sensors.any_kind(facing, bool(view.backdrop))
        cloud, surfaces = self._measure(true_m, surfaces, view, sensor)

        camera = cloud.camera
        labels = _SHOT_LABELS.take(surfaces)
        up = view.optical_from_world[:, 1]
        on_someone = np.flatnonzero(labels)
        owners = labels.take(on_someone) >> PART_BITS
        measured = cloud.depth_m.take(on_someone) > 0
        near_reading = cv2.dilate(cloud.depth_m, np.ones((3, 3), np.uint8)) > 0
        holes_show = np.count_nonzero(cloud.depth_m) - measured.sum() > 0.15 * labels.size
        subjects = []
        for number, (person, at_m) in enumerate(zip(room.people, keypoints_m)):
            pixels = np.count_nonzero(owners == number + 1)
            readings = np.count_nonzero(measured[owners == number + 1])
            holes = min(pixels - readings, 20 * readings) * holes_show
            aim_m = aim_point(at_m[TRUNK], at_m[AIMED_AT], camera)
            exposure = (readings + _HOLE_WORTH * holes) * (max(aim_m[2], 0) / camera.fx / person.height_m) ** 2
            visible = bare[number] & ~person.absent & near_reading[_pixels(at_m, camera)[0]]
            headward = unit(np.array([1, -1, 1, -1]) @ at_m[TRUNK])
            dark = bool(readings < 0.65 * pixels)
            at_m[person.absent] += self._rng.normal(0, _ABSENT_M, (person.absent.sum(), 3))
            subjects.append(Subject(person.posture, at_m, visible, aim_m, headward, exposure, dark, person.covered))
        decoys_m = self._decoys(cloud, surfaces)
        busts_m = _busts(room, view, true_m, sensor in BLURRING)
        pets_m = (np.reshape(room.pets_m, (-1, 3)) - room.eye_m) @ view.optical_from_world.T
        decoys_m = np.vstack([decoys_m, pets_m[camera.sees(pets_m)].repeat(len(decoys_m), axis=0)])
        return Shot(camera, up, room.eye_m[1], cloud.depth_m, labels, decoys_m, busts_m, tuple(subjects))

    def _measure(
        self, true_m: np.ndarray, surfaces: np.ndarray, view: Viewpoint, sensor: str
    ) -> tuple[Cloud, np.ndarray]:
        depth_m, surfaces, camera = self._sensors.measure(true_m, surfaces, view.camera, sensor, bool(view.backdrop))
        if view.backdrop:  # It has a real sensor's faults already, and gets only the shadows of what is before it.
            depth_m = np.where((surfaces == BACKDROP << PART_BITS) & (depth_m > 0), view.backdrop.depth_m, depth_m)
        cloud = self._stage.process(DepthImage(0, depth_m, camera))
        step = camera.width // cloud.camera.width
        return cloud, surfaces[step // 2 :: step, step // 2 :: step][: cloud.camera.height, : cloud.camera.width]

    def _decoys(self, cloud: Cloud, surfaces: np.ndarray) -> np.ndarray:
        """Places just behind measured surfaces, mostly on objects."""
        rows, columns = (self._rng.integers(size, size=100) for size in surfaces.shape)
        points_m = cloud.camera.back_project(columns, rows, cloud.depth_m[rows, columns])
        on = surfaces[rows, columns] >> PART_BITS
        appeal = 0.7 * (on >= SEAT) + 0.7 * ((on == BACKDROP) & ~cloud.floor[rows, columns]) + self._rng.random(100)
        appeal *= (points_m[:, 2] > 0.4) & (points_m[:, 2] < 7)
        best = np.argsort(-appeal)[:10]
        points_m = points_m[best[appeal[best] > 0]]
        return points_m + 0.1 * unit(points_m)


def _render(room: Room, view: Viewpoint) -> tuple[np.ndarray, np.ndarray]:
    """The exact depth, and the labels."""
    inverse_depth = np.full((view.camera.height, view.camera.width), 1 / _FAR_M, np.float32)
    labels = np.full(inverse_depth.shape, (BACKDROP if view.backdrop else WALL) << PART_BITS, np.uint16)
    if view.backdrop:
        np.divide(1, view.backdrop.depth_m, out=inverse_depth, where=view.backdrop.depth_m > 0)
    pixel_from_world = view.camera.matrix @ view.optical_from_world
    projection = np.empty((3, 4))
    for mesh, linear, place_m, face_labels in room.things:
        projection[:, :3] = pixel_from_world @ linear
        projection[:, 3] = pixel_from_world @ (place_m - room.eye_m)
        raster.draw(mesh.vertices_m, mesh.faces, face_labels, projection, inverse_depth, labels)
    return 1 / inverse_depth, labels


def _pixels(points_m: np.ndarray, camera: Camera) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray]:
    """The rows and columns nearest to these points, and whether each point is in the image."""
    pixels = np.rint(camera.project(points_m))
    inside = np.clip(pixels, 0, (camera.width - 1, camera.height - 1)).astype(int)
    return (inside[:, 1], inside[:, 0]), (pixels == inside).all(axis=1)


def _busts(room: Room, view: Viewpoint, true_m: np.ndarray, is_blurred: bool) -> np.ndarray:
    """The chests of dummies and coat stands whose post does not show."""
    posts_m, chests_m = ((np.reshape(room.posts_m, (-1, 2, 3)) - room.eye_m) @ view.optical_from_world.T).swapaxes(0, 1)
    pixels, inside = _pixels(posts_m, view.camera)
    return chests_m[is_blurred | ~inside | (true_m[pixels] < posts_m[:, 2] - _FOOT_M)]


def _is_bare(
    keypoints_m: np.ndarray, number: int, true_m: np.ndarray, surfaces: np.ndarray, camera: Camera
) -> np.ndarray:
    """For each keypoint, whether it is in the image with only the person's own flesh and close clothes before it."""
    pixels, inside = _pixels(keypoints_m, camera)
    owner, part = np.divmod(_SHOT_LABELS[surfaces[pixels]], 1 << PART_BITS)
    own = (owner == number + 1) & (part != PARTS.index("drape"))
    return inside & (true_m[pixels] > keypoints_m[:, 2] - own * _FLESH_M)
