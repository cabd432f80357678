from pathlib import Path

import pytest

from bodytrack_ros.cli.reference import GENERATED
from bodytrack_ros.config.options import ALL_GROUPS, Options, declarations_of

ROOT = Path(__file__).parents[2]


@pytest.mark.parametrize("path", GENERATED)
def test_generated_files_are_current(path, monkeypatch):
    monkeypatch.chdir(ROOT)
    assert (ROOT / path).read_text(encoding="utf-8") == GENERATED[path](), "run `make reference`"


def test_the_shipped_file_holds_the_defaults():
    loaded = Options.from_mapping({"params_file": str(ROOT / "config/bodytrack.yaml")})
    assert loaded.node_values() == Options.from_mapping({}).node_values()


def test_help_lists_every_option_and_no_name_stands_twice(bodytrack):
    names = declarations_of(ALL_GROUPS)
    assert len(names) == sum(len(group.declarations()) for group in ALL_GROUPS)
    text = bodytrack("live", "--help").stdout
    assert all(f"  {name}:=" in text for name in names)
