"""VTEC, slant delay, GeoJSON and map files. The made-up maps hold 20 + lat / 10 + lon / 100 + hours."""

import dataclasses
import json
import math
import subprocess

import netCDF4
import numpy as np
import pytest

from ionoweb.formats.ionex import read_ionex
from ionoweb.pipeline.results import MapLayers
from tests.support.api import Caller
from tests.support.samples import products
from tests.support.samples.releases import bias_run, january
from tests.support.store import finished_run, made_up_result, make_campaign


def mapped_run(campaign, day=1, vtec=None, *, analyses=None, simulated=False, **grid):
    result = made_up_result(january(day), simulated=simulated)
    if vtec is not None:
        maps = products.grid_maps(vtec, **grid)
        maps = dataclasses.replace(maps, time_s=maps.time_s + 86400 * (day - 1))
        result = dataclasses.replace(result, maps=MapLayers(maps, analyses=analyses))
    return finished_run(campaign, result)


def outside(*command):
    return subprocess.run([str(word) for word in command], capture_output=True, text=True, check=True).stdout


@pytest.fixture
def call(people):
    return Caller(people.viewer)


def test_vtec_at_a_point_and_time(call, campaign):
    run = mapped_run(campaign)
    assert call("GET /vtec?lat=-31&lon=-62&time=2020-01-01T13:00%2B01:00") == {
        **{"time": "2020-01-01T12:00:00Z", "vtec_tecu": 28.28, "rms_tecu": 1.5, "is_forecast": False},
        **{"run_id": run.pk, "organization": "agency", "simulated": False},
        **{
            "organization_name": "Survey Agency",
            "campaign": "Survey",
            "nearest_station_km": pytest.approx(3630, abs=30),
        },
    }
    assert call("GET /vtec?lat=-31&lon=298&time=2020-01-02T00:00")["vtec_tecu"] == 40.28
    assert "No map" in call("GET /vtec?lat=0&lon=0&time=2020-01-02T00:01", status=404)["detail"]
    for bad in ("lat=nan&lon=0&time=2020-01-01", "lat=91&lon=0&time=2020-01-01", "lat=0&lon=0&time=0001-01-01T00:00"):
        call(f"GET /vtec?{bad}", status=422)


def test_which_run_answers(call, campaign, people):
    def vtec(query="", place="lat=50&lon=10&time=2020-01-01T06:00"):
        return call(f"GET /vtec?{place}{query}")["vtec_tecu"]

    simulated = mapped_run(campaign, vtec=1.0, simulated=True)
    call("GET /vtec?lat=50&lon=10&time=2020-01-01T06:00", status=404)
    assert vtec(f"&run={simulated.pk}") == vtec(f"&campaign={campaign.pk}") == 1
    mapped_run(campaign, vtec=2.0)
    mapped_run(campaign, vtec=3.0, lat=(40, 60, 5), lon=(0, 20, 5))
    mapped_run(campaign, vtec=4.0, analyses=1)
    mapped_run(make_campaign(people.other_organization, is_public=True), vtec=5.0)
    mapped_run(make_campaign(people.other_organization), vtec=6.0)
    assert (vtec(), vtec(place="lat=0&lon=10&time=2020-01-01T06:00"), vtec("&organization=other")) == (3, 2, 5)


def test_a_series_crosses_days_gaps_and_forecasts(call, campaign):
    mapped_run(campaign, 1, 10.0)
    mapped_run(campaign, 2, 20.0, hours=range(0, 31, 6), analyses=5)
    query = "GET /vtec/series?lat=0&lon=0&start=2020-01-01T18:00&end=2020-01-03T12:00&step_s=21600"
    series = call(query)
    assert [item["vtec_tecu"] for item in series["items"]] == [10, 20, 20, 20, 20, 20, 20, None]
    assert [item["time"] for item in series["items"] if item["is_forecast"]] == ["2020-01-03T06:00:00Z"]
    assert call(f"{query}&offset=6&limit=1") == {"items": series["items"][6:7], "count": 8}
    assert call(f"{query}&offset=8")["items"] == []
    call("GET /vtec/series?lat=0&lon=0&start=2020-01-02&end=2020-01-01", status=400)


def test_slant_delay(call, campaign):
    mapped_run(campaign)
    ray = "GET /slant-delay?lat=0&lon=20&time=2020-01-01T12:00&azimuth_deg=90"
    overhead = call(f"{ray}&elevation_deg=90")
    assert overhead["delay_m"] == pytest.approx(32.2 * 0.16237, abs=1e-3)
    low = call(f"{ray}&elevation_deg=15&frequency_mhz=1227.6")
    east_deg = 75 - math.degrees(math.asin(6378.137 / 6821 * math.sin(math.radians(75))))
    factor = 1 / math.cos(math.asin(6371 / 6877.7 * math.sin(0.9782 * math.radians(75))))
    assert (low["pierce_lat_deg"], low["pierce_lon_deg"]) == pytest.approx((0, 20 + east_deg), abs=1e-3)
    expected_m = np.array([32.2 + east_deg / 100, 1.5]) * factor * 0.26742
    assert [low["delay_m"], low["delay_rms_m"]] == pytest.approx(expected_m, abs=1e-3)


@pytest.mark.parametrize(
    ("bbox", "names"),
    [
        ("", "ABMF BELE CHPI"),
        ("-70,10,-60,20", "ABMF"),
        ("170,-30,-170,0", "BELE CHPI"),
        ("170,-30,190,0", "BELE CHPI"),
        ("-170,-90,170,90", "ABMF"),
        ("0,-90,360,90", "ABMF BELE CHPI"),
        ("178,-18,178,-18", "BELE"),
    ],
)
def test_stations_in_a_box(call, campaign, bbox, names):
    places = {"BELE": {"lat_deg": -18.0, "lon_deg": 178.0}, "CHPI": {"lat_deg": -14.0, "lon_deg": -172.0}}
    bias_run(campaign, 1, equipment=places)
    assert [each["properties"]["name"] for each in call(f"GET /stations?bbox={bbox}")["features"]] == names.split()


def test_stations_are_listed_once_as_last_seen_and_ogr_reads_them(call, campaign, tmp_path):
    bias_run(campaign, 2, equipment={"ABMF": {"firmware": "5.3"}, "CHPI": {"lat_deg": 60.0}})
    first = bias_run(campaign, 1)
    found = call("GET /stations?limit=1")
    assert found["count"] == 4  # two sites share the name CHPI
    assert [each["properties"]["firmware"] for each in found["features"]] == ["5.3"]
    (tmp_path / "s.geojson").write_text(json.dumps(call(f"GET /stations?run={first.pk}")))
    listing = outside("ogrinfo", "-al", tmp_path / "s.geojson")
    assert "Feature Count: 3" in listing and "POINT Z (-61.5 16" in listing
    for bad in ("1,2,3", "a,b,c,d", "0,50,10,40", "nan,0,1,1"):
        call(f"GET /stations?bbox={bad}", status=400)


def test_gdal_reads_the_geotiff_and_the_netcdf(call, campaign, tmp_path):
    run = mapped_run(campaign)
    for kind, name in (("geotiff", "m.tif"), ("netcdf", "m.nc"), ("geotiff?layer=rms", "rms.tif")):
        (tmp_path / name).write_bytes(call(f"GET /runs/{run.pk}/maps/{kind}"))
    for source in (tmp_path / "m.tif", f"NETCDF:{tmp_path / 'm.nc'}:vtec"):
        assert json.loads(outside("gdalinfo", "-json", source))["geoTransform"] == [-182.5, 5, 0, 88.75, 0, -2.5]
        values = outside("gdallocationinfo", "-valonly", "-geoloc", source, -120, 32.5).split()
        assert list(map(float, values)) == pytest.approx([22.05, 34.05, 46.05])
    described = json.loads(outside("gdalinfo", "-json", tmp_path / "rms.tif"))
    assert described["bands"][1]["description"] == "rms 2020-01-01T12:00:00Z"
    assert 'ID["EPSG",4326]' in described["coordinateSystem"]["wkt"]
    assert read_ionex("m", call(f"GET /runs/{run.pk}/maps/ionex")).maps.vtec_tecu.shape == (3, 71, 73)
    assert "vtec, rms, background" in call(f"GET /runs/{run.pk}/maps/geotiff?layer=x", status=404)["detail"]


def test_files_keep_gaps_forecasts_the_date_line_and_the_word_simulated(call, campaign, tmp_path):
    def vtec(hours, lat, lon):
        return np.where(lat < -19, np.nan, lon / 10)

    run = mapped_run(campaign, vtec=vtec, lat=(-20, -10, 0.5), lon=(170, 190, 0.5), analyses=2, simulated=True)
    response = call.send(f"GET /runs/{run.pk}/maps/netcdf")
    assert 'filename="IOW0SIMFIN_20200010000_01D_12H_RIM.nc"' in response["Content-Disposition"]
    with netCDF4.Dataset("m", memory=response.getvalue()) as file:
        assert file.title.startswith("SIMULATED") and file["is_forecast"][:].tolist() == [0, 0, 1]
        assert str(netCDF4.num2date(file["time"][-1], file["time"].units)) == "2020-01-02 00:00:00"
        assert file["vtec"][0, :3, -1].tolist() == [None, None, 19.0]
    (tmp_path / "m.tif").write_bytes(call(f"GET /runs/{run.pk}/maps/geotiff"))
    described = json.loads(outside("gdalinfo", "-json", "-mm", tmp_path / "m.tif"))
    last = described["bands"][2]
    assert described["metadata"][""]["title"].startswith("SIMULATED") and last["description"].endswith("forecast")
    assert (last["computedMin"], last["computedMax"], described["geoTransform"][0]) == (17, 19, 169.75)
