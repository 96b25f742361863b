"""The two examples of docs/extending.md, each as one module outside the package."""

import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from ionoweb.api import InputError, process, read_ionex, vtec_at
from ionoweb.pipeline import registry
from ionoweb.pipeline.intake import gather
from ionoweb.pipeline.local import run_day
from ionoweb.pipeline.planning import plan_days
from ionoweb.pipeline.settings import Settings
from ionoweb.store.models import Run
from ionoweb.store.runs.states import fingerprint
from tests.support.jobs.real_days import read_report
from tests.support.pages import call
from tests.support.services import work_off_queue
from tests.support.store import upload

MANUAL = Path(__file__).resolve().parents[1] / "docs/extending.md"


@pytest.fixture
def extensions(tmp_path, monkeypatch):
    """Switch both extensions on, for this process and those that it starts, and off again afterwards."""
    from ionoweb.formats import identify
    from ionoweb.pipeline.inputs import kinds

    (folder := tmp_path / "extensions").mkdir()
    names = "biases_only", "altimeter"
    for name, code in zip(names, re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.S), strict=True):
        (folder / f"{name}.py").write_text(code)
    monkeypatch.syspath_prepend(folder)
    monkeypatch.setenv("PYTHONPATH", str(folder), prepend=os.pathsep)
    monkeypatch.setenv("IONOWEB_EXTENSIONS", ",".join(names))
    tables = registry._METHODS, kinds._KINDS, identify.KIND_NAMES
    signs = [*identify._TEXT_KINDS]
    registry.load_extensions.cache_clear()
    yield
    for table in tables:
        table.pop("biases" if table is registry._METHODS else "altimeter", None)
    identify._TEXT_KINDS[:] = signs
    for name in names:
        sys.modules.pop(name, None)


@pytest.fixture
def one_station(small_day):
    return [min(small_day.glob("*.crx.gz")), *small_day.glob("*.SP3*")]


def test_a_method_from_outside_is_a_command(extensions, one_station, tmp_path):
    def ionoweb(*words):
        return subprocess.check_output([sys.executable, "-m", "ionoweb", *map(str, words)], text=True)

    assert re.search(r"biases +biases only", ionoweb("--help"))
    assert ("--hold-out" in (usage := ionoweb("biases", "--help")), "--region" in usage) == (True, False)
    ionoweb("biases", *one_station, "--out", tmp_path / "out")
    assert sorted(path.suffix for path in (tmp_path / "out").iterdir()) == ["", ".BIA", ".csv", ".json"]  # and osb/
    assert read_report(tmp_path / "out")["details"]["counts"]["biases"] > 30


def test_a_method_from_outside_is_in_the_form_the_api_and_the_worker(
    extensions, transactional_db, client, people, campaign, tiny_day
):
    client.force_login(people.member)
    upload(campaign, tiny_day)
    assert 'name="method" value="biases"' in client.get(f"/campaigns/{campaign.pk}/").text
    listed = {setting["name"]: setting for setting in call(client, "GET", "/settings").json()}
    assert ["biases" in names for names in (listed["method"]["choices"], listed["region"]["methods"])] == [True, False]
    (started,) = call(client, "POST", f"/campaigns/{campaign.pk}/runs", {"settings": {"method": "biases"}}).json()
    work_off_queue()
    run = Run.objects.get(pk=started["id"])
    assert (run.state, run.has_maps) == ("finished", False), run.error
    assert f"<dt>biases</dt><dd>{run.biases.count()}</dd>" in client.get(f"/runs/{run.pk}/").text


def test_a_data_source_from_outside_improves_the_map_and_changes_the_fingerprint(
    extensions, small_day, one_station, tmp_path
):
    truth = read_ionex(next((small_day.parent / "truth").glob("*.INX"))).maps
    random = np.random.default_rng(0)
    places = np.sort(random.uniform(*truth.time_s[[0, -1]], 3000)), *random.uniform((-60, -180), (60, 180), (3000, 2)).T
    rows = np.column_stack([*places, vtec_at(truth, *places) + 4 + random.normal(0, 1, 3000)])
    np.savetxt(path := tmp_path / "sea.txt", rows, header="ALTIMETER VTEC", comments="")

    (alone,), (helped,) = process(one_station), process([*one_station, path])
    errors_tecu = [np.std(vtec_at(each.maps.maps, *places) - vtec_at(truth, *places)) for each in (alone, helped)]
    assert errors_tecu[1] < errors_tecu[0] / 2
    groups = {group.name: group for group in helped.report.groups}
    # The one station alone sets the map's level, so the offset has that level's error too.
    level_tecu = np.mean(vtec_at(helped.maps.maps, *places) - vtec_at(truth, *places))
    assert groups["Altimeter"].parameters["offset_tecu"][0] + level_tecu == pytest.approx(4, abs=0.3)
    assert abs(level_tecu) < 2 * np.median(helped.maps.maps.rms_tecu)
    assert ("sea.txt", "altimeter") in {(each.name, each.kind) for each in helped.report.inputs}
    plans = (plan_days(gather(files, tmp_path), Settings()).days[0] for files in (one_station, [*one_station, path]))
    assert len({fingerprint(plan, Settings()) for plan in plans}) == 2


def test_an_unknown_method_is_an_error(one_station, tmp_path):
    settings = Settings(method="kriging")
    with pytest.raises(InputError, match="Method cannot be 'kriging'"):
        run_day(plan_days(gather(one_station, tmp_path), settings).days[0], settings)


def test_an_extension_that_is_not_there_is_named():
    environment = {**os.environ, "IONOWEB_EXTENSIONS": "no_such_module"}
    ended = subprocess.run([sys.executable, "-m", "ionoweb", "--help"], env=environment, capture_output=True, text=True)
    assert (ended.returncode, "IONOWEB_EXTENSIONS names no_such_module" in ended.stderr) == (2, True)
