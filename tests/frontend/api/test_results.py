import dataclasses
import hashlib
import io
import zipfile

import numpy as np
import pytest

from ionoweb.formats.ionex import read_ionex
from ionoweb.pipeline.plans import DayPlan
from ionoweb.pipeline.results import MapLayers
from ionoweb.pipeline.settings import Settings
from ionoweb.store.models import Campaign
from ionoweb.store.runs.states import create_run
from tests.support.pages import full_result
from tests.support.samples.products import DAY, grid_maps
from tests.support.store import finished_run, made_up_result

PARTS = (
    "report plots biases stations stations/ABMF stations/ABMF/slant-tec files files/ionex zip "
    "grids grids/vtec series?lat=1&lon=2 pierce-points?hour=3 swarm"
)


@pytest.fixture
def run(client, people, campaign):
    client.force_login(people.viewer)
    return finished_run(campaign, full_result())


def get(client, run, part):
    return client.get(f"/api/v1/runs/{run.pk}/{part}")


def test_results_reach_outsiders_only_while_the_campaign_is_public(client, people, run):
    def statuses():
        return {get(client, run, part).status_code for part in PARTS.split()}

    assert statuses() == {200}
    client.force_login(people.stranger)
    assert statuses() == {404}
    client.logout()
    assert statuses() == {404}
    Campaign.objects.update(is_public=True)
    assert statuses() == {200}


def test_an_unfinished_run_says_that_it_has_no_results(client, people, campaign):
    client.force_login(people.viewer)
    run = create_run(campaign, DayPlan(DAY, ()), Settings())
    for part in ("report", "zip", "grids/vtec", "swarm"):
        assert "has no results: it is queued" in get(client, run, part).json()["detail"]


def test_biases_by_kind_and_search(client, run):
    assert get(client, run, "biases?kind=satellite").json()["count"] == 5
    found = get(client, run, "biases?kind=receiver&q=abmf+C1W").json()["items"]
    assert [(row["station"], row["obs2"], row["value_ns"], row["sigma_ns"]) for row in found] == [
        ("ABMF", "C2W", 8.5, 0.25)
    ]


def test_a_stations_place_and_slant_tec(client, run):
    station = get(client, run, "stations/abmf").json()
    assert (station["lat_deg"], station["lon_deg"], station["quality"]["arcs"]) == (16.0, -61.5, 3)
    slant_tec, stored = get(client, run, "stations/ABMF/slant-tec").json(), full_result().slant_tec[0]
    np.testing.assert_allclose(slant_tec["stec_tecu"], stored.stec_tecu, atol=5e-4)
    assert slant_tec["time_s"] == list(stored.time_s % 86400)
    assert get(client, run, "stations/ABMF/sights").json() == slant_tec
    hourly = get(client, run, "stations/ABMF/slant-tec?interval_s=3600").json()
    assert len(hourly["arc"]) == len(set(zip(stored.arc, stored.time_s // 3600, strict=True)))
    assert get(client, run, "stations/NO%00E").status_code == 404


def test_every_file_downloads_under_each_name_and_in_the_zip(client, run):
    listed = get(client, run, "files").json()["items"]
    checksums = {name: item["sha256"] for item in listed for name in (item["name"], item["short_name"]) if name}
    assert "iowg0010.20i" in checksums
    archive = zipfile.ZipFile(io.BytesIO(get(client, run, "zip").getvalue()))
    paths = {path.rpartition("/")[2]: path for path in archive.namelist()}
    assert sorted(paths) == sorted(checksums) and all(item["suits"] for item in listed)
    assert [path for path in paths.values() if "/" in path] == ["osb/IOW0OPSFIN_20200010000_01D_01D_OSB.BIA"]
    for name, sha256 in checksums.items():
        answer = get(client, run, f"files/{name}")
        assert answer["Content-Disposition"] == f'attachment; filename="{name}"'
        assert {hashlib.sha256(data).hexdigest() for data in (answer.getvalue(), archive.read(paths[name]))} == {sha256}
    assert get(client, run, "files/maps.npz").status_code == 404


def test_a_region_also_comes_on_the_global_grid_and_the_page_says_for_whom(client, run, campaign):
    assert get(client, run, "files/global-grid").status_code == 404
    assert "For Orekit, Ginan" in client.get(f"/runs/{run.pk}/").text
    region = MapLayers(grid_maps(12.0, (20, 50, 1), (-130, -60, 1), (0, 0.25)))
    run = finished_run(campaign, dataclasses.replace(made_up_result(), maps=region))
    page = client.get(f"/runs/{run.pk}/").text
    assert "For Orekit, Ginan" not in page and "files/global-grid" in page and "files/osb" in page
    maps = read_ionex("grid", get(client, run, "files/iowr0010.20i").getvalue()).maps
    assert maps.vtec_tecu.shape == (2, 71, 73) and np.nanmax(maps.vtec_tecu) == 12
    names = zipfile.ZipFile(io.BytesIO(get(client, run, "zip").getvalue())).namelist()
    assert sorted(name.count("/") for name in names if name.endswith((".INX", ".BIA"))) == [0, 0, 1, 1]


def test_a_run_without_maps_has_a_zip_when_maps_are_asked_for(client, people, campaign):
    client.force_login(people.viewer)
    run = finished_run(campaign, dataclasses.replace(full_result(), maps=None))
    assert "biases.csv" in zipfile.ZipFile(io.BytesIO(get(client, run, "zip?maps=true").getvalue())).namelist()
