import zipfile

import numpy as np
import pytest
import trimesh

from bodytrack_ros.errors import InputError
from training.poses.poser import Poser
from training.scenes import furniture, raster
from training.scenes.meshes import block, join
from training.scenes.models import Models, read_models
from training.scenes.studio import Studio

CUBE = block((1, 1, 1), (0, 0, 0))
CHAIR = join([block((5, 5, 5), (7, 2.5, 0)), block((5, 5, 0.5), (7, 7.5, -2.25))])  # its seat is at half its height
CUPBOARD = "Cupboard", CUBE, "width=80 height=60 depth=30 elevation=140 category=Kitchen"
SEAT = "Oak chair", CHAIR, "width=50 height=100 depth=50 category=Office"


def write_library(folder, *entries):
    """As Sweet Home 3D does: sizes are in centimetres, and a mesh has any unit and origin."""
    lines = ["# f\xfcr Sweet Home 3D", "name=A catalogue"]
    with zipfile.ZipFile(folder / "things.sh3f", "w") as library:
        for number, (name, mesh, properties) in enumerate(entries, 1):
            library.writestr(f"things/{name}.obj", trimesh.Trimesh(mesh.vertices_m, mesh.faces).export(file_type="obj"))
            for line in (f"name={name}", f"model=/things/{name}.obj", *properties.split()):
                lines.append(line.replace("=", f"#{number}=", 1).replace(",", " "))
        library.writestr("PluginFurnitureCatalog.properties", "\r\n".join(lines).encode("latin-1"))
    return folder


def bounds_m(mesh):
    return np.array([mesh.vertices_m.min(axis=0), mesh.vertices_m.max(axis=0)])


def test_models_get_their_size_in_metres_and_chairs_the_usual_seat(tmp_path):
    models = read_models(write_library(tmp_path, CUPBOARD, SEAT), lambda name: True)
    np.testing.assert_allclose(bounds_m(*models.others), [(-0.4, 1.4, -0.15), (0.4, 2.0, 0.15)], atol=1e-3)
    top_m = 2 * furniture.SEAT_HEIGHT_M
    np.testing.assert_allclose(bounds_m(*models.chairs), [(-0.25, 0, -0.25), (0.25, top_m, 0.25)], atol=1e-3)


def test_a_model_is_turned_as_the_catalogue_says(tmp_path):
    lying = (
        "Chair",
        CHAIR.moved(np.array([[1, 0, 0], [0, 0, -1], [0, 1, 0]])),
        f"{SEAT[2]} modelRotation=1,0,0,0,0,1,0,-1,0",
    )
    (chair,) = read_models(write_library(tmp_path, CUPBOARD, lying), lambda name: True).chairs
    assert chair.vertices_m[chair.vertices_m[:, 1] > 0.6, 2].max() < -0.19


def test_figures_of_people_trifles_and_unwanted_models_are_left_out(tmp_path):
    figure = "Male", CUBE, "width=50 height=180 depth=30 category=Characters"
    cup = "Cup", CUBE, "width=8 height=10 depth=8 category=Kitchen"
    folder = write_library(tmp_path, CUPBOARD, SEAT, figure, cup, ("Held out", *CUPBOARD[1:]))
    assert len(read_models(folder, lambda name: "Held out" not in name).others) == 1


def test_a_model_shows_whichever_way_its_faces_are_wound(tmp_path):
    inside_out = "Cupboard", type(CUBE)(CUBE.vertices_m, CUBE.faces[:, ::-1]), CUPBOARD[2]
    (cupboard,) = read_models(write_library(tmp_path, inside_out, SEAT), lambda name: True).others
    inverse_depth, projection = np.zeros((1, 1), "f4"), np.array([[99, 0, 0, 1], [0, -99, 0, 170], [0, 0, -1, 2.0]])
    raster.draw(
        cupboard.vertices_m, cupboard.faces, np.zeros(1, "u2"), projection, inverse_depth, np.zeros((1, 1), "u2")
    )
    assert 1 / inverse_depth[0, 0] == pytest.approx(1.85, abs=1e-3)


def test_bad_furniture_is_explained(tmp_path):
    with pytest.raises(InputError, match="too little furniture"):
        read_models(write_library(tmp_path, CUPBOARD), lambda name: True)
    (tmp_path / "things.sh3f").write_text("not a zip file")
    with pytest.raises(InputError, match=r"things\.sh3f is no furniture library"):
        read_models(tmp_path, lambda name: True)


def test_rooms_are_furnished_with_the_models(shapes, captured, monkeypatch):
    rng, models, rooms = (
        np.random.default_rng(0),
        Models([CHAIR.moved(np.eye(3) / 10)], [CUBE.moved(2 * np.eye(3))]),
        [],
    )
    monkeypatch.setattr(
        "training.scenes.photographer.Photographer.photograph", lambda _, room, view: rooms.append(room)
    )
    studio = Studio(shapes, Poser(captured, {}, rng), [], models, rng)
    for _ in range(40):
        studio.shoot()
    meshes = [thing[0] for room in rooms for thing in room.things]
    assert all(sum(mesh is model for mesh in meshes) > 3 for model in (*models.chairs, *models.others))
