import numpy as np
import pytest

from bodytrack_ros import Camera, ColorImage
from bodytrack_ros.color.silhouette_stage import SilhouetteStage
from bodytrack_ros.config.parameters import Parameters
from bodytrack_ros.sensing.frames import CONTOUR_POINT, Contour, float_fields

CAMERA = Camera(320, 240, 300, 300, 159.5, 119.5)
SHIRT, WALL = (180, 50, 60), (120, 140, 150)


def picture(stamp_ns, edge_m, wall=WALL, stripe=(0, 0, 0), offset_m=0.0, shirt=SHIRT):
    """A shirt at 2 m that ends at x = `edge_m`. The wall has a black stripe: the strongest grey edge there is."""
    x_m = (np.arange(320) - CAMERA.cx) / CAMERA.fx * 2 + offset_m
    row = np.where((x_m < edge_m)[:, None], shirt, np.where((np.abs(x_m - 0.18) < 0.012)[:, None], stripe, wall))
    pixels = np.clip(row + np.random.default_rng(stamp_ns).normal(0, 2, (240, 320, 3)), 0, 255).astype(np.uint8)
    color_from_depth = np.eye(4)
    color_from_depth[0, 3] = -offset_m
    return ColorImage(stamp_ns, pixels, CAMERA, color_from_depth)


def contour(x_m):
    points = np.zeros(12, CONTOUR_POINT)
    points["x"] = points["last_x"] = x_m
    points["y"] = points["last_y"] = np.linspace(-0.3, 0.3, 12)
    points["z"] = points["last_z"] = 2
    points["normal_x"], points["radius"], points["trust"], points["body"] = 1, 0.06, 1, 7
    return Contour(0, "depth", points)


def follow(edge_m, **scene):
    stage = SilhouetteStage(Parameters())
    stage.learn(picture(0, 0.1, **scene), contour(0.1))
    return stage.match(picture(33_000_000, edge_m, **scene), contour(0.1)).points


@pytest.mark.parametrize("edge_m", [0.06, 0.1, 0.135])
@pytest.mark.parametrize("offset_m", [0.0, 0.3])
def test_the_outline_is_found_beside_a_stronger_grey_edge(edge_m, offset_m):
    matches = follow(edge_m, offset_m=offset_m)
    assert len(matches) == 12
    np.testing.assert_allclose(matches["x"], edge_m, atol=0.007)
    assert matches["confidence"].min() > 0.7
    places_m, normals = float_fields(matches)[:, :3], float_fields(matches)[:, 3:6]
    np.testing.assert_allclose(((places_m - (offset_m, 0, 0)) * normals).sum(axis=1), 0, atol=1e-5)
    assert normals[:, 0].min() > 0.99


@pytest.mark.parametrize("edge_m", [0.24, 0.33])
def test_the_search_follows_only_a_black_shirt_beyond_its_range(edge_m):
    np.testing.assert_allclose(follow(edge_m, shirt=(20, 20, 20))["x"], np.full(12, edge_m), atol=0.007)
    assert len(follow(edge_m)) == 0


def test_a_shirt_is_found_before_a_wall_in_one_of_its_colours():
    def patched(stamp_ns, edge_m):
        image = picture(stamp_ns, edge_m, stripe=WALL)
        image.pixels[np.random.default_rng(0).random((240, 320)) < 0.3] = WALL
        return image

    stage = SilhouetteStage(Parameters())
    stage.learn(patched(0, 0.1), contour(0.1))
    matches = stage.match(patched(33_000_000, 0.13), contour(0.1)).points
    assert np.count_nonzero(np.abs(matches["x"] - 0.13) < 0.012) >= 9


def test_a_shirt_in_the_walls_colour_gives_no_matches():
    assert len(follow(0.07, wall=SHIRT, stripe=SHIRT)) == 0


def test_an_outline_outside_the_image_gives_no_matches():
    stage = SilhouetteStage(Parameters())
    stage.learn(picture(0, 0.1), contour(0.1))
    assert len(stage.match(picture(0, 0.1), contour(5.0)).points) == 0
