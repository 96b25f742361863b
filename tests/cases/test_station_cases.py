"""Faulty stations, each beside its clean twin."""

import dataclasses
import functools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ionoweb.errors import InputError
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.rinex_obs import read_observations, write_observations
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.pipeline.products import write_products
from tests.support.jobs.tec_runs import ORBITS, run_tec
from tests.support.samples.observations import header_line
from tests.support.station_faults import (
    altered,
    clean,
    code_step,
    harm,
    moved_tecu,
    random_fault,
    result_of,
    without_hours,
)


@pytest.fixture(scope="module")
def tec(real_data, tmp_path_factory):
    @functools.cache
    def run(*names, orbits=ORBITS):
        paths = (real_data / "cases" / name for name in names)
        return run_tec(tmp_path_factory.mktemp("tec"), *paths, *([real_data / orbits] if orbits else []))

    return run


@pytest.fixture(scope="module")
def orbits(real_data):
    return real_data / ORBITS


@pytest.fixture(scope="module")
def stations(real_data):
    names = "phase-sign-reversed/clean", "code-offset-1ms/BOR1", "code-offset-1ms/BRST"
    return [clean(real_data / f"cases/{name}.rnx.gz") for name in names]


@pytest.fixture(scope="module")
def alone(stations, orbits):
    return result_of(stations[:1], orbits)


@pytest.fixture(scope="module")
def network(stations, orbits):
    return result_of(stations, orbits)


def column(rows, name="vtec_tecu"):
    return np.array([float(row[name]) for row in rows])


def receiver_ns(result, name="BRUX", system="G"):
    biases = result.biases
    return biases.value_ns[(biases.station == name) & (biases.system == system) & (biases.satellite == "")]


@pytest.mark.parametrize(
    ("folder", "name", "vtec_tecu", "words"),
    [
        ("phase-sign-reversed", "bad", 6.58, "sign of GPS L1C L2W L2L L5Q is reversed"),
        ("code-offset-1ms", "bad", 6.64, "G03, G06, G09, G15, G24, G27, G30 differ by whole milliseconds"),
        ("code-offset-1ms", "one", 6.64, "G06 differ by whole milliseconds"),
    ],
)
def test_reversed_signs_and_whole_milliseconds_are_mended(tec, folder, name, vtec_tecu, words):
    (rows, said), (twin, _) = tec(f"{folder}/{name}.rnx.gz"), tec(f"{folder}/clean.rnx.gz")
    np.testing.assert_allclose(column(rows), column(twin), atol=0.01)
    assert column(rows).mean() == pytest.approx(vtec_tecu, abs=0.05)
    assert words in said


def test_a_swapped_receiver_gets_a_bias_for_each_span(real_data, orbits):
    folder = real_data / "cases/receiver-swap"
    swapped, same = (
        result_of([], folder / "morning.rnx.gz", folder / f"{n}.rnx.gz", orbits) for n in ("noon", "noon_same_bias")
    )
    np.testing.assert_allclose(swapped.slant_tec[0].stec_tecu, same.slant_tec[0].stec_tecu, atol=0.05)
    files = {product.kind: product.data for product in write_products(swapped)}
    written, start_s = read_biases("swap", files["sinex"]), swapped.maps.maps.time_s[0]
    morning, noon = (bias_ns(written, "G", "C1W", "C2W", station="BRUX", time_s=start_s + 3600 * h) for h in (9, 12))
    assert abs(noon - morning) == pytest.approx(10, abs=0.5)
    assert files["csv"].count(b"receiver,BRUX,G,C1W,C2W") == 1
    assert any("to OTHER RECEIVER 1234 at 11:15" in warning for warning in swapped.report.warnings)


def test_a_swap_that_an_event_in_the_file_announces_divides_the_day_too(stations, alone, orbits, tmp_path):
    event = b">" + b" " * 30 + b"4  1\n" + header_line(f"{'77':20}{'OTHER':20}", "REC # / TYPE / VERS")
    data = write_observations(altered(stations[0], code_step(1.0), from_h=11), hatanaka=False)
    (tmp_path / "brux.rnx").write_bytes(data.replace(b"> 2020 01 01 11 00", event + b"> 2020 01 01 11 00", 1))
    result = result_of([], tmp_path / "brux.rnx", orbits)
    assert np.diff(receiver_ns(result)) == pytest.approx([1.0], abs=0.4)
    assert moved_tecu(result, alone)["BRUX"] < 1


@pytest.mark.parametrize("gap_h", [0, 0.05, 1])
def test_a_jump_is_found_with_or_without_a_gap(stations, alone, orbits, gap_h):
    result = result_of([without_hours(altered(stations[0], code_step(6), from_h=11.5), 11.5 - gap_h, 11.5)], orbits)
    assert np.diff(receiver_ns(result)) == pytest.approx([6], abs=0.6)
    assert moved_tecu(result, alone)["BRUX"] < 1
    assert sum("jumped" in warning and "11:30" in warning for warning in result.report.warnings) == 2


@pytest.mark.parametrize(("name", "hour", "step_ns"), [("savo", 8, 10), ("cord", 17, -10), ("lhaz", 11, 10)])
def test_a_jump_in_a_short_gap_is_found_at_low_latitudes_and_a_long_gap_invents_none(real_data, name, hour, step_ns):
    day = real_data / "days/2016-044"
    station = clean(day / f"obs/{name}0440.16d.Z")
    faulty = without_hours(without_hours(altered(station, code_step(step_ns), from_h=hour), hour - 0.1, hour), 13, 14)
    result = result_of([faulty], day / "orbits", systems=("G",))
    assert [f"before {hour:02d}:00" in line for line in result.report.warnings if "jumped" in line] == [True]
    assert np.sign(np.diff(receiver_ns(result, name.upper()))) == [np.sign(step_ns)]
    assert any("in the gap before 14:00 could not be ruled out" in line for line in result.report.warnings)


def test_a_jump_near_the_start_is_timed_rightly(stations, alone, orbits):
    result = result_of([altered(stations[0], code_step(100), from_h=8.2)], orbits)
    assert np.diff(receiver_ns(result)) == pytest.approx([100], abs=1)
    assert moved_tecu(result, alone)["BRUX"] < 1.5


def test_a_receiver_that_jumps_every_half_hour_is_not_used(stations, orbits):
    restless = stations[0]
    for count, hour in enumerate(np.arange(8.6, 13.7, 0.6)):
        restless = altered(restless, code_step(20 + count), from_h=hour)
    assert "its bias jumps over 6 times" in str(result_of([restless], orbits))


def test_a_gap_alone_is_no_jump(stations, orbits):
    assert len(receiver_ns(result_of([without_hours(stations[0], 10.5, 11.5)], orbits))) == 1


def test_two_sites_with_blank_headers_are_two_stations(tec):
    rows, _ = tec("two-sites-blank-header")
    assert {row["station"] for row in rows} == {"GNSS", "GNS2"}
    assert len(rows) == pytest.approx(35284, abs=5)


def test_a_file_from_another_site_is_named_where_only_the_pseudoranges_tell(stations, orbits):
    parts = without_hours(stations[0], 12, 24), without_hours(stations[2], 0, 12)
    blank = [
        dataclasses.replace(p, header=dataclasses.replace(parts[0].header, codes=p.header.codes, position_m=None))
        for p in parts
    ]
    result = result_of(blank, orbits)
    assert result.report.stations[0].hours == pytest.approx(4, abs=0.2)
    assert any("station1.rnx was not used: it was observed 69" in warning for warning in result.report.warnings)


@pytest.mark.parametrize("name", ["bad.rnx.gz", "bad.20o.gz"])
def test_satellites_on_different_codes_are_all_used(tec, real_data, orbits, name):
    (rows, _), (twin, _) = tec(f"mixed-l2-codes/{name}"), tec("mixed-l2-codes/clean.rnx.gz")
    assert (len(rows), len({row["satellite"] for row in rows})) == (5571, 20)
    assert column(rows).mean() == pytest.approx(column(twin).mean(), abs=0.2)
    assert len(receiver_ns(result_of([], real_data / "cases/mixed-l2-codes" / name, orbits))) == 2


def test_a_constellation_without_phase_is_named(tec):
    _, said = tec("constellation-dropped-silently/glonass_no_phase.rnx.gz")
    assert "Not used at BRUX (no code and phase on two frequencies): GLONASS." in said


def test_the_report_accounts_for_every_satellite_in_the_file(real_data, orbits):
    path = real_data / "cases/code-offset-1ms/BRST.rnx.gz"
    listed = [
        f"{s}{prn:02d}" for s, rows in read_observations("b", path).systems.items() for prn in np.unique(rows.prn)
    ]
    (entry,) = result_of([], path, orbits, systems=("G", "E")).report.stations
    unused = entry.satellites_not_used
    assert sorted([*entry.satellites_used, *(name for names in unused.values() for name in names)]) == sorted(listed)
    assert {name[0] for name in unused["IonoWeb does not use this constellation"]} == {"S"}
    assert {name[0] for name in unused["the settings do not include this constellation"]} == {"R", "C"}
    assert "E15" in unused["no healthy orbit"]


def test_a_wrong_date_is_called_that(real_data, orbits):
    assert "date or time is probably wrong" in str(result_of([], real_data / "cases/wrong-date-advice", orbits))


def test_a_wrong_position_is_solved_without_satellite_clocks(tec):
    rows, said = tec("wrong-position-no-clocks", orbits=None)
    twin, _ = tec("sp3-zero-clocks/brux.rnx.gz")
    assert "895.5 km off, so the position was solved" in said
    np.testing.assert_allclose(column(rows, "pierce_lat_deg"), column(twin, "pierce_lat_deg"), atol=0.01)


def test_a_position_that_cannot_be_checked_is_said_to_be_unchecked(stations, orbits):
    few = altered(stations[0], lambda values: values * np.nan, prns=sorted(set(range(40)) - {5, 7}))
    result = result_of([few], orbits, systems=("G",))
    assert "The position of BRUX could not be checked." in result.report.verdict.text


@settings(max_examples=28)
@given(st.integers(0, 10_000))
def test_any_altered_station_is_right_refused_or_poor(stations, alone, orbits, seed):
    fault, faulty = random_fault(stations[0], seed)
    assert harm(result_of([faulty], orbits), alone, "BRUX") == "", fault


@pytest.mark.parametrize(
    "fault",
    [
        {"change": lambda values: values * [1, -1, 1, -1]},
        {"change": code_step(1e6, 2), "prns": range(3, 37, 3)},
        {"change": code_step(25, 2), "prns": range(3, 37, 3)},
        {"change": code_step(-300), "prns": [5, 7]},
        {"change": lambda values: values * [1, 1, 1, 1.001]},
        {"change": lambda values: values[:, [2, 1, 0, 3]], "from_h": 9.2},
        {"change": lambda values: values * [1, 1, -1, 1], "from_h": 9.1},
    ],
    ids=["signs", "milliseconds", "25 ns", "300 ns", "scale", "exchanged later", "negative later"],
)
def test_a_faulty_station_harms_only_itself(stations, network, orbits, fault):
    result = result_of([altered(stations[0], **fault), *stations[1:]], orbits)
    assert harm(result, network, "BRUX") == ""
    assert any("BRUX" in line and line not in network.report.warnings for line in result.report.warnings) or any(
        item.name == "BRUX" for item in result.report.skipped
    )


def upside_down(values):
    """Return the observations of an ionosphere with negative TEC, which code and phase agree on."""
    wavelengths_m = 299792458 / np.array([1575.42e6, 1227.6e6])
    first_m, second_m = (values[:, [1, 3]] * wavelengths_m).T
    values[:, 2], values[:, 3] = 2 * values[:, 0] - values[:, 2], (2 * first_m - second_m) / wavelengths_m[1]
    return values


def test_a_result_without_physical_sense_is_poor_and_says_why_first(stations, orbits):
    report = result_of([altered(stations[0], upside_down)], orbits, systems=("G",)).report
    assert (report.verdict.level, report.senseless) == ("poor", True)
    assert report.verdict.text.startswith("The TEC of BRUX cannot be right")


def test_steps_on_many_satellites_of_a_lone_station_are_its_own_fault(stations, orbits):
    faulty = without_hours(altered(stations[2], code_step(25, 2), prns=range(3, 37, 3), from_h=10.2), 10.1, 10.2)
    verdict = result_of([faulty], orbits).report.verdict
    assert (verdict.level, "step at once" in verdict.text.partition(". ")[0]) == ("poor", True)


def test_a_refusal_names_the_column(stations, orbits):
    refusal = result_of([altered(stations[0], lambda values: values * [1, 1, 1, 0.2442])], orbits)
    assert isinstance(refusal, InputError)
    assert "station0.rnx cannot be used" in str(refusal)
    assert "GPS L2W was not used: it changes 0.2442 times as fast" in str(refusal)
