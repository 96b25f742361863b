"""The anomaly, where a map was measured, and the calendar, as the API gives them."""

import csv
import io

import numpy as np
import pytest
from scipy.io import netcdf_file

from ionoweb.store.models import Run, State
from ionoweb.store.storage import files
from tests.support.api import Caller
from tests.support.map_days import BRUSSELS, TOKYO, level_day
from tests.support.store import make_campaign


def at(caller, run, name, place=BRUSSELS, hour=12):
    grid = caller(f"GET /runs/{run.pk}/grids")
    data = caller(f"GET /runs/{run.pk}/grids/{name}?epoch={grid['time_s'].index(3600 * hour)}")
    counts = np.frombuffer(data, "<i2").reshape(len(grid["lat_deg"]), -1)
    count = counts[grid["lat_deg"].index(place[0]), grid["lon_deg"].index(place[1])]
    return None if count == -32768 else round(count * grid["steps"][name], 2)


def anomaly(caller, run, **where):
    return tuple(at(caller, run, name, **where) for name in ("anomaly", "anomaly_percent", "anomaly_days"))


@pytest.fixture
def viewer(people):
    return Caller(people.viewer)


@pytest.fixture
def four_days(campaign):
    return [level_day(campaign, day, tecu) for day, tecu in ((5, 8), (16, 10), (17, 90), (18, 9))]


def test_the_background_stands_in_until_five_days_give_a_median(viewer, campaign, four_days):
    run = level_day(campaign, 20, 15, background_tecu=12)
    assert anomaly(viewer, run) == (3, 25, 4)
    level_day(campaign, 19, 11)
    assert anomaly(viewer, run) == (5, 50, 5)  # the storm of the 17th does not move it
    level_day(campaign, 10, 14)
    assert anomaly(viewer, run) == (4.5, 42.9, 6)
    assert anomaly(viewer, run, place=TOKYO) == (3, 25, 0)


def test_only_the_organizations_own_sound_days_of_the_window_count_and_each_once(viewer, people, campaign, four_days):
    run = level_day(campaign, 20, 15, background_tecu=12)
    for day in (4, 20, 21):
        level_day(make_campaign(campaign.organization), day, 50)
    level_day(make_campaign(people.other_organization, is_public=True), 6, 50)
    level_day(campaign, 7, 50, simulated=True)
    level_day(campaign, 8, 50, verdict="poor")
    level_day(campaign, 9, 50, hours=(8, 10, 12), analyses=2)  # noon is a forecast
    level_day(campaign, 10, 50, places=[TOKYO])  # Brussels is background
    level_day(campaign, 11, 50, places=[TOKYO, BRUSSELS], test_stations=1)
    level_day(campaign, 12, 50, observed_hours=6)
    level_day(make_campaign(campaign.organization), 16, 50)
    level_day(campaign, 18, 50, elevation_mask_deg="20")  # a trial
    assert anomaly(viewer, run) == (3, 25, 4)
    assert at(viewer, run, "anomaly_days", hour=4) == 5

    simulated = level_day(campaign, 19, 15, simulated=True)
    assert at(viewer, simulated, "anomaly_days") == 1
    # Another campaign serves where the own one measured nothing, also from another grid.
    region = level_day(make_campaign(campaign.organization), 10, 11, lat=(40, 60, 1), lon=(-10, 20, 1))
    assert anomaly(viewer, run) == (5, 50, 5)
    earlier = {each["run_id"] for each in viewer(f"GET /runs/{run.pk}/anomaly")["earlier"]}
    assert {region.pk, *(each.pk for each in four_days)} <= earlier


def test_a_visitor_learns_nothing_of_private_days(viewer, organization, four_days):
    public = make_campaign(organization, is_public=True)
    shown, run = level_day(public, 19, 11), level_day(public, 20, 15, background_tecu=12)
    assert (anomaly(viewer, run), anomaly(Caller(), run)) == ((5, 50, 5), (3, 25, 1))
    assert Caller()(f"GET /runs/{run.pk}/anomaly")["earlier"] == [{"day": "2020-01-19", "run_id": shown.pk}]
    assert len(Caller()(f"GET /runs/{run.pk}/calendar?days=organization")) == 2


def test_a_damaged_earlier_day_is_reported_and_not_counted(viewer, campaign, four_days):
    files.remove_folder(four_days[0].result_folder)
    assert at(viewer, level_day(campaign, 20, 15), "anomaly_days") == 3
    assert "missing" in Run.objects.get(pk=four_days[0].pk).damage


def test_the_downloads_say_what_each_value_is_taken_against(viewer, campaign, four_days):
    level_day(campaign, 19, 11)
    run = level_day(campaign, 20, 15, background_tecu=0.5, places=[BRUSSELS, TOKYO])
    rows = list(csv.DictReader(io.StringIO(viewer(f"GET /runs/{run.pk}/anomaly/csv").decode())))
    noon = {(row["lat_deg"], row["lon_deg"]): list(row.values())[3:] for row in rows if "T12" in row["time_utc"]}
    assert noon["50", "5"] == ["5.00", "50.0", "15.00", "10.00", "median", "5", "0", "analysis", "false"]
    assert noon["35", "140"][:6] == ["14.50", "", "15.00", "0.50", "background", "0"]
    assert max(float(row["distance_km"]) for row in rows) <= 750
    with netcdf_file(io.BytesIO(viewer(f"GET /runs/{run.pk}/anomaly/netcdf"))) as file:
        node = 6, list(file.variables["lat"][:]).index(50), list(file.variables["lon"][:]).index(5)
        names = "anomaly", "anomaly_percent", "usual", "earlier_days", "distance"
        assert [file.variables[name][node] for name in names] == pytest.approx([5, 50, 10, 5, 0], abs=0.01)
        assert b"2020-01-05 run" in file.earlier_runs


def test_the_distance_is_to_the_rays_of_the_hours_around_and_crosses_the_date_line(viewer, campaign):
    run = level_day(campaign, 1, 10, places=[(0, 175)], observed_hours=6)
    # Ten degrees of a great circle are 1,112 km.
    assert [at(viewer, run, "distance", (0, -175), hour) for hour in (0, 6, 8)] == [1120, 1120, 3000]
    nowcast = level_day(campaign, 2, 10, observed_hours=6, hours=(4, 6, 8, 10), analyses=2)
    assert at(viewer, nowcast, "distance", hour=10) <= 10


def test_the_calendar_has_one_run_for_each_day(viewer, people, campaign):
    run, _ = level_day(campaign, 1, 10, kp=7.3), level_day(campaign, 1, 10)
    sound, _ = level_day(campaign, 2, 10, verdict="fair"), level_day(campaign, 2, 10, verdict="poor")
    poor, failed = level_day(campaign, 3, 10, verdict="poor"), level_day(campaign, 4, 10)
    Run.objects.filter(pk=failed.pk).update(state=State.FAILED, has_maps=False, verdict="")
    level_day(campaign, 5, 10, simulated=True)
    level_day(make_campaign(people.other_organization, is_public=True), 6, 10)
    others = [level_day(make_campaign(campaign.organization), day, 10) for day in (2, 3, 7)]
    days = viewer(f"GET /runs/{run.pk}/calendar")
    assert [(day["run_id"], day["verdict"] or day["state"], day["kp_max"]) for day in days] == [
        (run.pk, "good", 7.3),
        (sound.pk, "fair", None),
        (poor.pk, "poor", None),
        (failed.pk, "failed", None),
    ]
    everything = [day["run_id"] for day in viewer(f"GET /runs/{run.pk}/calendar?days=organization")]
    assert everything == [run.pk, sound.pk, others[1].pk, failed.pk, others[2].pk]
