import dataclasses
import datetime as dt
import gzip

import pytest

from ionoweb.common.packing import from_json, to_json
from ionoweb.pipeline.inputs.sites import station_name
from ionoweb.pipeline.inputs.survey import survey_file
from ionoweb.pipeline.planning import is_missing_orbits, plan_days
from ionoweb.pipeline.plans import Correction, Plan, Source
from ionoweb.pipeline.settings import Settings
from tests.support.samples.observations import DAY, POSITION_M, START_S, made_file

NEXT_DAY = DAY + dt.timedelta(days=1)
FAR_M = (POSITION_M[0] + 5000, *POSITION_M[1:])
P1_C1, P1_P2 = {"G": ("C1C", "C1W")}, {"G": ("C1W", "C2W")}


def observed(name, start_h=0.0, hours=24.0, closing=False, **options):
    return survey_file(name, name, made_file(round(hours * 12) + closing, start_h * 3600, 300, **options))


def other(name, kind, start_h=0.0, hours=23.75, **fields):
    first_s = START_S + start_h * 3600
    fields = {"signals": {"G": ()}} | fields
    return Source(name, name, name, 1, kind, first_s=first_s, last_s=first_s + hours * 3600, **fields)


ORBITS = other("day.sp3", "orbits")


def plan(*sources, corrections=None, **settings):
    return plan_days(sources, Settings(**settings), corrections or {})


def layout(found):
    return {
        day.day: {station.name: [source.name for source in station.sources] for station in day.stations}
        for day in found.days
    }


def reasons(found):
    return {skip.name: skip.reason for skip in (*found.skipped, *(skip for day in found.days for skip in day.skipped))}


def test_hourly_files_make_one_station_in_time_order():
    hours = [observed(f"h{23 - hour}", hour, 1) for hour in range(24)]
    found = plan(*reversed(hours), ORBITS)
    assert layout(found) == {DAY: {"DELF": [source.name for source in hours]}}
    assert (found.days[0].missing, found.days[0].notes, reasons(found)) == ((), (), {})
    assert found == plan(ORBITS, *hours) == from_json(Plan, to_json(found))


def test_a_copy_is_used_once_and_a_repacked_one_is_merged():
    data = made_file()
    files = {"a (1).rnx": data, "a.rnx": data, "a.rnx.gz": gzip.compress(data)}
    found = plan(*(survey_file(name, name, data) for name, data in files.items()))
    assert layout(found) == {DAY: {"DELF": ["a.rnx", "a.rnx.gz"]}}
    assert reasons(found) == {"a (1).rnx": "a (1).rnx is a copy of a.rnx, which is used once."}


def test_a_session_across_midnight_serves_both_days():
    assert layout(plan(observed("night", 20, 8))) == {DAY: {"DELF": ["night"]}, NEXT_DAY: {"DELF": ["night"]}}


@pytest.mark.parametrize("hours", [24, 24.1])
def test_a_closing_epoch_or_stray_minutes_make_no_day(hours):
    found = plan(observed("day", hours=hours, closing=True), ORBITS)
    assert layout(found) == {DAY: {"DELF": ["day"]}}
    assert "epochs on 2020-01-02 in day were not used" in found.days[0].notes[0]


def test_a_stray_file_is_skipped_but_a_short_session_is_a_day():
    found = plan(observed("day"), observed("stray", 24, 0.2))
    assert layout(found) == {DAY: {"DELF": ["day"]}}
    assert "less than 15 minutes" in reasons(found)["stray"]
    assert layout(plan(observed("short", 24, 0.2))) == {NEXT_DAY: {"DELF": ["short"]}}


def test_a_day_is_planned_alike_alone_and_among_others():
    days = observed("one", closing=True), observed("two", 24, closing=True)
    assert layout(plan(*days)) == {DAY: {"DELF": ["one"]}, NEXT_DAY: {"DELF": ["two"]}}


def test_one_epoch_with_a_wrong_year_makes_no_days_between():
    data = made_file(100).replace(b"> 2020 01 01 00 10 00", b"> 2000 01 01 00 10 00")
    assert list(layout(plan(survey_file("a", "a", data)))) == [DAY]


@pytest.mark.parametrize(
    ("marker", "file", "name"),
    [
        ("DELFT-16", "x.obs", "DELF"),
        ("a 9080", "x.obs", "A908"),
        ("", "day.zip/obs/tehn0010.20o", "TEHN"),
        ("-Unknown-", "Roof.obs", "ROOF"),
        ("?????", "tehn0010.20o", "TEHN"),
        ("São Paulo", "x.obs", "SAOP"),
        ("B1", "x.obs", "B1XX"),
        ("", "تهران.obs", "SITE"),
    ],
)
def test_station_names(marker, file, name):
    assert station_name(marker, file) == name


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        ({}, {"position_m": FAR_M, "start_h": 12}, "lies 5.0 km from it"),
        ({"receiver_number": "1"}, {"receiver_number": "2"}, "another receiver"),
        ({"marker_name": "DELFT-1"}, {"marker_name": "DELFT-2", "start_h": 12}, "another marker name"),
        ({"position_m": None}, {"receiver_type": "MAKER TWO", "start_h": 12}, "another receiver"),
    ],
)
def test_two_sites_of_one_name_are_kept_apart(first, second, cause):
    found = plan(observed("b", hours=12, **second), observed("a", hours=12, **first), ORBITS)
    assert layout(found) == {DAY: {"DELF": ["a"], "DEL2": ["b"]}}
    assert cause in found.days[0].notes[0]


@pytest.mark.parametrize(
    "second",
    [
        {"position_m": (POSITION_M[0] + 30, *POSITION_M[1:])},
        {"position_m": None},
        {"marker_name": "delf00NLD"},
        {"receiver_type": "MAKER TWO"},
    ],
)
def test_small_differences_leave_one_site(second):
    assert layout(plan(observed("a", 0, 12), observed("b", 12, 12, **second))) == {DAY: {"DELF": ["a", "b"]}}


def test_a_new_name_takes_no_other_station_s_and_holds_on_every_day():
    far = observed("b", position_m=FAR_M), observed("c", 24, position_m=FAR_M)
    found = plan(observed("a"), *far, observed("d", marker_name="DEL2"))
    assert layout(found) == {DAY: {"DELF": ["a"], "DEL2": ["d"], "DEL3": ["b"]}, NEXT_DAY: {"DEL3": ["c"]}}


def test_standard_file_names_settle_a_shared_marker_name():
    found = plan(observed("aaaa0010.20o", position_m=FAR_M), observed("delf0010.20o"))
    assert layout(found) == {DAY: {"AAAA": ["aaaa0010.20o"], "DELF": ["delf0010.20o"]}}


def test_a_file_that_is_scattered_over_years_is_refused():
    assert "more than 366 days" in survey_file("a", "a", made_file(500, step_s=5 * 86400)).problem


def test_corrections_rename_and_place():
    files = observed("a", 0, 12), observed("b", 12, 12, position_m=FAR_M)
    assert layout(plan(*files, corrections={"b": Correction("roof")})) == {DAY: {"DELF": ["a"], "ROOF": ["b"]}}
    (station,) = plan(*files, corrections={"b": Correction(position_m=POSITION_M)}).days[0].stations
    assert (len(station.sources), station.position_m) == (2, POSITION_M)


@pytest.mark.parametrize(
    ("codes", "cause"),
    [
        ({"G": ("C1C", "L1C"), "E": ("C1X", "L1X")}, "single-frequency"),
        ({"G": ("C1C", "C2W")}, "lacks code or phase"),
        ({"I": ("C5A", "L5A", "C9A", "L9A")}, "no GPS, GLONASS, Galileo, BeiDou or QZSS"),
    ],
)
def test_a_file_that_gives_no_tec_is_skipped_with_cause_and_remedy(codes, cause):
    poor = observed("poor", codes=codes, marker_name="POOR")
    (skipped,) = plan(poor, observed("good")).days[0].skipped
    assert skipped.reason.startswith("poor ")
    assert cause in skipped.reason
    assert "Export it again" in skipped.reason
    assert plan(poor) == Plan((), (skipped,))


def test_a_file_without_the_chosen_constellations_is_skipped():
    assert "no two frequencies of GLONASS" in reasons(plan(observed("a"), systems=("R",)))["a"]


@pytest.mark.parametrize(
    "orbits",
    [
        other("old", "orbits", -24),
        other("old", "orbits", -24, 24),
        other("old", "navigation", -24, 24),
        other("old", "navigation", signals={"R": ()}),
    ],
)
def test_orbits_that_do_not_serve_the_day_count_as_missing(orbits):
    found = plan(observed("a"), orbits)
    (missing,) = found.days[0].missing
    assert is_missing_orbits(missing)
    assert "2020-01-01: old covers 20" in missing
    assert "Add an SP3" in missing
    assert found.days[0].orbits == ()
    assert "does not serve the observations of 2020-01-01" in reasons(found)["old"]


def test_neighbouring_orbits_are_used_and_partial_ones_are_said():
    before, after, far = (other(name, "orbits", hours) for name, hours in (("a", -24), ("z", 24), ("far", 48)))
    assert plan(observed("o"), before, ORBITS, after, far).days[0].orbits == (before, ORBITS, after)
    assert "cover only 50%" in plan(observed("o"), other("half", "orbits", 0, 12)).days[0].notes[0]


def test_maps_and_p1_p2_biases_are_used_only_where_named():
    maps, p1p2 = other("map", "ionex"), other("p1p2", "biases", signals=P1_P2)
    p1c1, old = other("p1c1", "biases", signals=P1_C1), other("old", "biases", -48, signals=P1_C1)
    files = observed("a"), ORBITS, maps, p1p2, p1c1, old
    found = plan(*files)
    assert (found.days[0].code_biases, found.days[0].named) == ((p1c1,), ())
    assert set(reasons(found)) == {"map", "p1p2", "old"}
    assert "name it as the reference" in reasons(found)["map"]
    named = plan(*files, background="map", satellite_biases="p1p2")
    assert (named.days[0].named, set(reasons(named))) == ((maps, p1p2), {"old"})


def test_no_copy_of_the_reference_enters_the_estimate():
    reference = other("reference", "biases", signals=P1_C1)
    copy = dataclasses.replace(reference, key="copy", name="copy")
    assert plan(observed("a"), reference, copy, reference="reference").days[0].code_biases == ()


@pytest.mark.parametrize(("key", "cause"), [("absent", "not among the files"), ("day2.sp3", "is an SP3 orbit file")])
def test_a_named_file_that_will_not_do_stops_the_day(key, cause):
    (missing,) = plan(observed("a"), ORBITS, other("day2.sp3", "orbits"), background=key).days[0].missing
    assert cause in missing
    assert not is_missing_orbits(missing)


def test_each_swarm_satellite_counts_once_and_on_its_own_day():
    files = [other(name, "swarm", station=name[0]) for name in ("A_0401", "A_0502", "B_0502")]
    found = plan(observed("a"), *files, other("C", "swarm", -24 + 18 / 3600, 24, station="C"))
    assert [source.name for source in found.days[0].swarm] == ["A_0502", "B_0502"]
    assert "repeats" in reasons(found)["A_0401"]
    assert "covers 2019-12-31" in reasons(found)["C"]


def test_simulated_stations_among_real_ones_are_said():
    found = plan(observed("a"), observed("b", marker_name="S001", simulated=True), ORBITS)
    assert "Simulated stations (S001)" in found.days[0].notes[0]
