import csv
import dataclasses
import datetime as dt

import numpy as np
import pytest

from ionoweb.pipeline.report import Verdict
from ionoweb.pipeline.results import MapLayers
from ionoweb.pipeline.zenith.estimate import zenith_tec
from ionoweb.pipeline.zenith.table import zenith_csv
from ionoweb.store.models import Run
from ionoweb.store.runs.choice import choose_run
from ionoweb.store.runs.series_files import zenith_file
from ionoweb.store.upkeep.verification import verify
from tests.support.api import Caller
from tests.support.damage import harm_file, remove_series_files
from tests.support.pages import full_result
from tests.support.store import finished_run, made_up_result, make_campaign

ABMF = "point?lat=16&lon=-61.5"


def store(campaign, day, names=("ABMF", "BELE"), verdict="good", **report):
    result = made_up_result(dt.date(2020, 1, day), names, verdict=Verdict(verdict, "Made up."), **report)
    return finished_run(campaign, result, products=())


@pytest.fixture
def viewer(people):
    return Caller(people.viewer)


@pytest.fixture
def ask(viewer, campaign):
    def call(what, last=1, scope=f"campaign={campaign.pk}", **options):
        return viewer(f"GET /series/{what}&{scope}&first_day=2020-01-01&last_day=2020-01-{last:02}", **options)

    return call


def gaps(series):
    return [day["gap"] for day in series["days"]]


def test_a_point_has_the_values_of_vtec_at_every_latitude_from_bands_and_from_whole_maps(ask, viewer, campaign):
    run = finished_run(campaign, full_result(), products=())
    assert run.checksums.filter(part__startswith="bands/").count() == 18
    for _ in range(2):
        for lat in (-90, -87.5, -77.5, -77.4999, 13.3, 86, 90):
            place = f"lat={lat}&lon=178"
            series = ask(f"point?{place}")
            items = viewer(f"GET /vtec/series?{place}&start=2020-01-01&end=2020-01-01T23:00")["items"]
            assert series["vtec_tecu"][0] == pytest.approx([item["vtec_tecu"] for item in items], abs=0.006)
            assert (series["sigma_tecu"], series["background"]) == ([[1.5] * 24], [[1] * 24])
        assert ask(ABMF)["background"] == [[0] * 24]
        remove_series_files()


def test_hours_without_data_are_background_and_forecasts_are_left_out(ask, campaign):
    result = full_result()
    morning = [
        dataclasses.replace(each, time_s=np.minimum(each.time_s, each.time_s.min() + 7200)) for each in result.slant_tec
    ]
    layers = MapLayers(result.maps.maps, analyses=7)
    finished_run(campaign, dataclasses.replace(result, maps=layers, slant_tec=tuple(morning)), products=())
    (background,) = ask(ABMF)["background"]
    assert (background[1], background[12], background[13]) == (0, 1, None)
    rows = list(csv.DictReader(ask(f"{ABMF}&format=csv").decode().splitlines()))
    assert [(row["time_gps"], row["background"], row["kp_max"]) for row in rows[::12]] == [
        ("2020-01-01T00:00:00", "0", "1.3"),
        ("2020-01-01T12:00:00", "1", "1.3"),
    ]


def test_each_day_has_its_days_run_or_the_reason_for_its_gap(ask, people, campaign):
    first, second = store(campaign, 1), store(campaign, 1)
    store(make_campaign(campaign.organization), 2)
    poor, failed, waiting = store(campaign, 3, verdict="poor"), store(campaign, 4), store(campaign, 5)
    Run.objects.filter(pk=failed.pk).update(state="failed")
    Run.objects.filter(pk=waiting.pk).update(state="running")
    store(campaign, 6, simulated=True)
    for what in (ABMF, "station?name=abmf"):
        series = ask(what, 6)
        assert gaps(series) == [None, "no_run", "poor", "failed", "waiting", None]
        assert [day["run_id"] for day in series["days"][:4]] == [second.pk, None, poor.pk, failed.pk]
        assert [day != [None] * len(day) for day in series["vtec_tecu"]] == [True, False, False, False, False, True]
        assert [day["simulated"] for day in series["days"]] == [False] * 5 + [True]
        assert gaps(ask(f"{what}&poor=true", 3)) == [None, "no_run", None]
        assert gaps(ask(what, 6, "organization=agency")) == [None, None, "poor", "failed", "waiting", "no_run"]
    choose_run(first, people.member)
    assert [ask(what)["days"][0]["run_id"] for what in (ABMF, "station?name=ABMF")] == [first.pk] * 2


def test_a_station_that_a_later_run_dropped_stays_out_and_one_that_moved_is_named(ask, campaign):
    store(campaign, 1)
    store(campaign, 1, ("ABMF",))
    store(campaign, 2, ("BELE", "ABMF"))
    assert gaps(ask("station?name=BELE", 2)) == ["not_covered", None]
    assert "On 2020-01-01, ABMF stands more than 10 km" in ask("station?name=ABMF", 2)["notes"][0]


def test_a_stations_file_is_that_of_the_library_also_from_an_earlier_version(viewer, campaign, small_result):
    finished_run(campaign, small_result, products=())
    header, *lines = zenith_csv(zenith_tec(small_result)).splitlines()
    day = small_result.day
    for _ in range(2):
        call = f"GET /series/station?name=S002&campaign={campaign.pk}&first_day={day}&last_day={day}&format=csv"
        response = viewer.send(call)
        assert response.content.decode().splitlines() == [header, *(line for line in lines if ",S002," in line)]
        assert f"vtec_S002_{day}_{day}_SIMULATED.csv" in response["Content-Disposition"]
        remove_series_files()


@pytest.mark.parametrize(
    ("what", "name"),
    [("point?lat=-80&lon=0", "bands/-87.5.npz"), ("station?name=ABMF", zenith_file("ABMF"))],
    ids=["point", "station"],
)
def test_a_damaged_day_is_a_named_gap_and_the_others_are_served(ask, campaign, what, name):
    store(campaign, 1)
    run, _ = store(campaign, 1), store(campaign, 2)
    assert gaps(ask(what, 2)) == [None, None]
    harm_file(f"{run.result_folder}/{name}", "flipped")
    series = ask(what, 2)
    assert gaps(series) == ["damaged", None]
    assert set(series["vtec_tecu"][0]) == {None}
    assert f"of run {run.pk} (2020-01-01) is damaged" in series["notes"][0]
    assert Run.objects.get(pk=run.pk).damage
    assert name in verify().lines[0]


@pytest.mark.parametrize(
    ("query", "cause"),
    [
        (f"{ABMF}&first_day=2020-01-02&last_day=2020-01-01", "Swap them"),
        (f"{ABMF}&first_day=2020-01-01&last_day=2021-01-01", "is 367 days"),
        (f"{ABMF}&first_day=0001-01-01&last_day=0001-01-01", "from 1980"),
        (f"{ABMF}&first_day=2020-01-01&last_day=2020-01-01&step_s=700", "does not divide a day"),
        ("station?name=ABMF&first_day=2020-01-01&last_day=2020-01-01", "Give `campaign` or `organization`"),
    ],
)
def test_a_wrong_span_is_refused_with_its_cause(db, query, cause):
    assert cause in Caller()(f"GET /series/{query}", status=400)["detail"]
