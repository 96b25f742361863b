"""Whatever a release made public still exists. `scripts/list_released.py` saves each release's names."""

import ast
import json
import pkgutil
import re
import runpy
from pathlib import Path

import pytest

from ionoweb.formats.ionex import read_ionex
from scripts import list_released as listing

ROOT = Path(__file__).resolve().parents[2]
RELEASES = sorted(path.parent for path in listing.SAVED.glob("*/names.json"))


@pytest.fixture(scope="module", params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def released(release):
    return json.loads((release / "names.json").read_text())


def lost(then, now):
    """Return the released names that are gone, by where they stood."""
    assert then
    gone = {key: sorted(set(names) - set(now[key])) if key in now else "all" for key, names in then.items()}
    return {key: names for key, names in gone.items() if names}


def takes_the_same_calls(then, now):
    """Return whether the parameters keep their names, order and defaults, and any further one has a default."""
    kept = len(now) >= len(then) and all(new in (old, f"{old}=") for old, new in zip(then, now, strict=False))
    return kept and all(name.endswith("=") for name in now[len(then) :])


def test_the_first_release_is_held():
    assert RELEASES[0].name == "1.0.0"


def test_functions_take_the_same_calls(released):
    now = {name: listing.parameters(pkgutil.resolve_name(name)) for name in released["functions"]}
    assert [name for name, then in released["functions"].items() if not takes_the_same_calls(then, now[name])] == []


def test_records_keep_their_attributes(released):
    now = {path: listing.attributes(listing.record_at(path)) for path in released["records"]}
    assert lost(released["records"], now) == {}


@pytest.mark.parametrize("section", ["commands", "routes", "tables"])
def test_names_are_kept(released, section):
    assert lost(released[section], getattr(listing, section)()) == {}


def test_tasks_take_the_same_messages(released):
    now = listing.tasks()
    assert [name for name, then in released["tasks"].items() if not takes_the_same_calls(then, now[name])] == []


def test_commands_write_the_same_files_columns_and_keys(released, tmp_path):
    assert lost(released["outputs"], listing.outputs(tmp_path)) == {}


def test_environment_variables_are_still_read(released):
    sources = [*ROOT.glob("ionoweb/**/*.py"), *ROOT.glob("worker/**/*.py"), ROOT / "tests/conftest.py"]
    calls = [node for path in sources for node in ast.walk(ast.parse(path.read_text())) if isinstance(node, ast.Call)]
    asked = [word.value for call in calls for word in call.args[:1] if isinstance(word, ast.Constant)]
    assert lost(released["environment"], {"variables": asked}) == {}


def test_the_librarys_example_runs_unchanged(release, tiny_day, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("inputs").symlink_to(tiny_day)
    Path("example.py").write_text((release / "library.txt").read_text())
    runpy.run_path("example.py", run_name="__main__")
    said = capsys.readouterr().out
    assert 1 < float(re.search(r"10 E: (\S+) TECU", said)[1]) < 30
    released = ["S001 G C1W-C2W", "S002 G C1C-C2W", "S003 G C1W-C2W"]
    assert [row for row in re.findall(r"^(S00\d G \S+):", said, re.MULTILINE) if row in released] == released
    (path,) = tmp_path.glob("*.INX")
    assert read_ionex(path.name, path.read_bytes()).maps.vtec_tecu.shape == (13, 71, 73)


def test_the_simulations_example_runs_unchanged(release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    made = runpy.run_path(str(release / "simulation.txt"))
    assert len(made["truth"].stations) == len(list(tmp_path.glob("day/inputs/*.crx.gz"))) == 10
    assert 1 < made["over_tehran_tecu"] < 30
