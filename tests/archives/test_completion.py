import dataclasses
import datetime as dt
import shutil
from pathlib import Path

import pytest

from ionoweb.archives.completion import complete_plan
from ionoweb.pipeline.planning import plan_days
from ionoweb.pipeline.settings import Settings
from ionoweb.pipeline.survey import survey_file

DAY = dt.date(2020, 1, 1)


@pytest.fixture(scope="module")
def observations(real_data):
    path = real_data / "days/2020-001/obs/BAKE00CAN_R_20200010000_01D_30S_MO.crx.gz"
    return survey_file(str(path), path.name, path)


@pytest.fixture
def plan(observations):
    return plan_days([observations], Settings()).days[0]


def test_one_orbit_file_is_fetched_and_nothing_else(archive, real_data, plan, tmp_path):
    archive.add_real_day(real_data, DAY, ["BAKE"])
    done = complete_plan(plan, tmp_path / "scratch")
    assert (done.missing, [source.name for source in done.orbits]) == ((), ["COD20863.EPH.Z"])
    assert Path(done.orbits[0].key).read_bytes() == (real_data / "days/2020-001/orbits/COD20863.EPH.Z").read_bytes()
    assert "COD20863.EPH.Z was fetched (CODE)" in done.notes[-1]
    assert all("ORB.SP3" in request.path or ".EPH" in request.path for request in archive.requests)
    archive.requests.clear()
    assert complete_plan(done, tmp_path) is done
    assert archive.requests == []


def test_local_navigation_is_preferred_to_a_download(archive, real_data, plan, tmp_path, monkeypatch):
    archive.add_real_day(real_data, DAY, ["BAKE"])
    shutil.copy(real_data / "days/2020-001/orbits/brdc0010.20n.gz", tmp_path)
    monkeypatch.setenv("IONOWEB_LOCAL_ARCHIVE", str(tmp_path))
    assert complete_plan(plan, tmp_path / "scratch").orbits[0].kind == "navigation"
    assert archive.requests == []


@pytest.mark.parametrize(("offline", "words"), [("0", "The archives were asked"), ("1", "IONOWEB_OFFLINE")])
def test_a_failure_is_added_to_the_remedy(archive, plan, tmp_path, monkeypatch, offline, words):
    monkeypatch.setenv("IONOWEB_OFFLINE", offline)
    (line,) = complete_plan(plan, tmp_path).missing
    assert line.startswith(plan.missing[0])
    assert words in line


def test_simulated_observations_get_no_real_orbits(archive, real_data, observations, tmp_path):
    archive.add_real_day(real_data, DAY, ["BAKE"])
    plan = plan_days([dataclasses.replace(observations, simulated=True)], Settings()).days[0]
    assert complete_plan(plan, tmp_path) is plan
