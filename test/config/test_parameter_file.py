import pytest

from bodytrack_ros.config.options import Options
from bodytrack_ros.errors import InputError


def load(tmp_path, content, **given):
    (tmp_path / "my.yaml").write_bytes(content if isinstance(content, bytes) else content.encode())
    return Options.from_mapping({"params_file": str(tmp_path / "my.yaml"), **given})


@pytest.mark.parametrize(
    "content",
    [
        "max_range: 5\ncues: depth,free_space\n",
        "/**:\n  ros__parameters:\n    max_range: 5.0\n    cues: [depth, free_space]\n",
        "/bodytrack/depth_node:\n\tros__parameters:\n\t\tMax_Range: '5'\n\t\tcues: Depth, Free_Space\n",
        "bodytrack:\n  pose_node:\n    ros__parameters: {max_range: 5e0, cues: 'depth,free_space', start: }\n"
        "amcl:\n  ros__parameters: {max_range: 99, particles: 3}\n",
        "# größer\r\nmax_range: 5\r\ncues: depth,free_space".encode("utf-16"),
    ],
)
def test_files_are_read_as_people_write_them(tmp_path, content):
    assert (
        load(tmp_path, content).parameters
        == Options.from_mapping({"max_range": 5, "cues": "depth,free_space"}).parameters
    )


def test_what_is_typed_wins_over_the_file(tmp_path):
    options = load(tmp_path, "max_range: 5\nmax_people: 2\ncomposed: yes", max_range="4")
    assert (options.parameters.max_range, options.parameters.max_people, options.run.composed) == (4, 2, True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("min_range: 1\nmax_rnage: 5", "line 2.*'max_rnage'.*'max_range'"),
        ("max_range: far", "line 1: max_range is 'far'"),
        ("max_range:5", "space after"),
        ("max_range: [5", "not valid YAML"),
        ("max_range: 5\nmax_range: 6", "both"),
        ("camera: {name: left}", "nested"),
        ("intrinsics: 1,2,3", "fx,fy,cx,cy"),
        ("a: &loop {b: *loop}", "expected"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        load(tmp_path, content)
    assert "\n" not in str(refusal.value)


@pytest.mark.parametrize(
    ("content", "named"),
    [
        ("tracker:\n  ros__parameters: {body: upper}\n/**:\n  ros__parameters: {use_sim_time: true}", "tracker"),
        ("max_range: 5\nbodytrack_node:\n  ros__parameters: {body: upper}", "bodytrack_node"),
        ("max_range: 5\namcl:\n  ros__parameters: {max_range: 9}", None),
    ],
)
def test_a_section_that_seems_meant_for_the_tracker_and_does_not_apply_is_named(command, tmp_path, content, named):
    assert load(tmp_path, content).parameters.body == "full"
    _, said = command("track", "no_bag", "params_file:=my.yaml")
    assert (f"my.yaml: nothing in {named} applies" in said) if named else ("applies" not in said)


def test_paths_are_looked_for_in_the_working_folder_and_then_beside_the_file(tmp_path, monkeypatch):
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")
    for name in ("mine.yaml", "upper", "first.csv", "work/first.csv"):
        (tmp_path / name).touch()
    parameters = load(tmp_path, "body: mine.yaml\nstart: first.csv\nprior: nowhere.npz").parameters
    assert (parameters.body, parameters.start) == (str(tmp_path / "mine.yaml"), "first.csv")
    assert parameters.prior == "nowhere.npz" and load(tmp_path, "body: upper").parameters.body == "upper"
