"""The biases of further codes and of QZSS, against a simulated truth and on real stations."""

import dataclasses
import datetime as dt
from collections import defaultdict

import numpy as np
import pytest

from ionoweb.api import read_biases
from ionoweb.estimation.combination.mean import combine
from ionoweb.formats.bias_rows import bias_rows, bias_table
from ionoweb.formats.bias_sinex import write_bias_sinex
from ionoweb.formats.rinex_obs import read_observations
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.pipeline.reporting.credits import credits_of
from ionoweb.simulation.day import simulate_day
from ionoweb.simulation.scenario import Scenario
from tests.support.station_faults import LIGHT_M_PER_NS, result_of


@pytest.fixture(scope="module")
def day(tmp_path_factory):
    """Three simulated stations with further signals, their orbits, and the true biases."""
    out = tmp_path_factory.mktemp("further")
    scenario = Scenario(systems=("G", "E"), interval_s=120, swarm_interval_s=None, further_signals=True)
    simulate_day(out, 3, scenario)
    files = sorted(path for path in (out / "inputs").rglob("*") if path.is_file())
    stations = [read_observations(path.name, path) for path in files if "SP3" not in path.name.upper()]
    (truth,) = (out / "truth").glob("*.BIA")
    return stations, next(path for path in files if "SP3" in path.name.upper()), read_biases(truth)


@pytest.fixture(scope="module")
def network(day):
    return result_of(day[0], day[1])


def errors(result, truth, pair=None):
    """Return each row's error and sigma by pair and kind. The truth is on the same datum."""
    found = defaultdict(list)
    for row in bias_rows(result.biases):
        true_ns = bias_ns(truth, row.system, row.obs1, row.obs2, satellite=row.satellite, station=row.station)
        found[f"{row.system} {row.obs1}-{row.obs2}", bool(row.station)].append((row.value_ns - true_ns, row.sigma_ns))
    return np.array(found[pair, False]).T if pair else {key: np.array(own).T for key, own in found.items()}


def misclosures_ns(biases):
    """Return, for every pair that closes a loop, how far it is from the chain of its owner's other pairs."""
    owners = defaultdict(list)
    for row in bias_rows(biases):
        owners[row[:3], row.start_s].append(row)
    found = [
        bias_ns(bias_table(set(own) - {row}), row.system, *row[3:5], satellite=row.satellite, station=row.station)
        - row.value_ns
        for own in owners.values()
        for row in own
        if len(own) > 2
    ]
    return np.abs([gap_ns for gap_ns in found if np.isfinite(gap_ns)])


def changed(station, system, code, change):
    """Return a station with `change(columns by code, hours, PRNs)` in one column."""
    observed = station.systems[system]
    values, hours = observed.values.copy(), station.time_s[observed.epoch] % 86400 / 3600
    columns = dict(zip(observed.codes, observed.values.T, strict=True))
    values[:, observed.codes.index(code)] = change(columns, hours, observed.prn)
    systems = station.systems | {system: dataclasses.replace(observed, values=values)}
    return dataclasses.replace(station, systems=systems)


def test_the_simulated_biases_are_recovered_within_their_sigmas(network, day):
    found = errors(network, day[2])
    pairs = {"G C1C-C1W", "G C1C-C2W", "G C1W-C2W", "G C2W-C2L", "G C1C-C5Q", "E C1C-C5Q", "E C1C-C7Q"}
    assert set(found) == {(pair, kind) for pair in pairs for kind in (False, True)}
    for key, (error_ns, sigma_ns) in found.items():
        assert np.mean(np.abs(error_ns) < 2.5 * sigma_ns) >= 0.9, key
    assert np.std(found["G C2W-C2L", False][0]) < 0.1 and np.std(found["G C1C-C5Q", False][0]) < 0.4
    assert abs(found["G C1C-C5Q", False][0].mean()) < 1e-3
    assert len(gaps_ns := misclosures_ns(network.biases)) > 90 and gaps_ns.max() < 1e-9


def test_the_main_pairs_and_the_map_are_the_same_without_the_further_signals(network, day):
    plain = result_of(day[0], day[1], signals="main")
    assert {row[3:5] for row in bias_rows(plain.biases)} == {("C1W", "C2W"), ("C1C", "C2W"), ("C1C", "C5Q")}
    assert set(bias_rows(plain.biases)) < set(bias_rows(network.biases))
    assert np.array_equal(plain.maps.vtec_tecu, network.maps.vtec_tecu)


def test_faulty_codes_are_named_and_harm_no_other(day):
    def erratic(columns, hours, prn):
        noise_m = np.random.default_rng(0).normal(0, 30, len(prn))
        brief = (prn == 9) & (np.cumsum(prn == 9) // 4 != 15)
        return np.where(brief, np.nan, columns["C5Q"] + noise_m * (prn == 5) + 40.0 * (prn == 7))

    station = changed(day[0][0], "G", "C2L", lambda columns, *_: columns["C2W"] + 1.5)
    station = changed(station, "G", "C5Q", erratic)
    station = changed(station, "E", "C7Q", lambda columns, hours, _: columns["C7Q"] + 8 * LIGHT_M_PER_NS * (hours > 11))
    result = result_of([station], day[1])
    told = " ".join(result.report.warnings)
    assert "GPS C2L was not used: it is a copy of C2W" in told and "C2L" not in result.biases.obs2
    assert "GPS C5Q of G05 was not used" in told and "G07 C5Q: it would lie farther" in told and "G09 C5Q: no" in told
    error_ns, _ = errors(result, day[2], "G C1C-C5Q")
    assert len(error_ns) == 29 and np.std(error_ns) < 0.7
    assert "Galileo C7Q receiver bias moves by" in told and np.std(errors(result, day[2], "E C1C-C7Q")[0]) < 0.7
    assert result.biases.sigma_ns[(result.biases.obs2 == "C7Q") & (result.biases.station != "")] > 3.5
    assert not result.report.senseless


def test_a_frozen_code_and_a_jump_of_the_main_pair(day):
    station = changed(day[0][0], "E", "C7Q", lambda columns, *_: np.full(len(columns["C7Q"]), 2.3e7))
    station = changed(station, "G", "C2W", lambda columns, hours, _: columns["C2W"] + 6.0 * (hours >= 14))
    result = result_of([station], day[1])
    assert "C7Q was not used" in " ".join(result.report.warnings) and "C7Q" not in result.biases.obs2
    rows = [row for row in bias_rows(result.biases) if row.station]
    for pair, step_ns in {("C2W", "C2L"): 6.0 / LIGHT_M_PER_NS, ("C1C", "C5Q"): 0.0}.items():
        before, after = (row for row in rows if (row.system, *row[3:5]) == ("G", *pair))
        assert after.value_ns - before.value_ns == pytest.approx(step_ns, abs=1.0)


def test_given_satellite_biases_hold_the_further_signals_too(day, tmp_path):
    rows = [row for row in bias_rows(day[2]) if not row.station]
    shifts_ns = [3.0 + 20 * (row.satellite == "E05") if row.obs1 == "C7Q" else 0.0 for row in rows]
    given = bias_table(row._replace(value_ns=row.value_ns + ns) for row, ns in zip(rows, shifts_ns, strict=True))
    (path := tmp_path / "given.bia").write_bytes(write_bias_sinex(given, agency="ABC"))
    result = result_of(day[0][:1], day[1], path, satellite_biases=str(path))
    error_ns, sigma_ns = errors(result, day[2], "E C1C-C7Q")
    assert np.sum(sigma_ns > 0.002) == 1 and np.allclose(error_ns[sigma_ns < 0.002], -3, atol=0.01)
    assert errors(result, day[2])["E C1C-C7Q", True][0] == pytest.approx(3, abs=1.0)
    assert "contradict given.bia on E05 C1C-C7Q" in " ".join(result.report.warnings)
    assert "Further signals are held" in result.report.datum
    assert ("E", "E01", "", "C1C", "C7Q") in credits_of(result.report, result.biases)


def test_a_mean_of_days_closes_its_loops_and_keeps_each_sum(network):
    random, rows = np.random.default_rng(1), bias_rows(network.biases)
    # On the second day one satellite lacks a pair, and every value has an error of its own.
    second = [row._replace(value_ns=row.value_ns + random.normal(0, 0.02)) for row in rows]
    tables = [
        bias_table(row for row in own if (row.satellite, row.obs1) != ("G03", "C1W") or row.obs2 != "C2W")
        for own in (rows, second)
    ]
    mean = combine(tables, [network.day, network.day + dt.timedelta(1)]).biases
    assert misclosures_ns(mean).max() < 1e-9
    for pair in (("C1C", "C2W"), ("C1C", "C1W"), ("C1W", "C2W")):
        sums_ns = [
            bias_ns(table, "G", *pair, satellite="G10") + bias_ns(table, "G", *pair, station="S001")
            for table in (mean, network.biases)
        ]
        assert sums_ns[0] == pytest.approx(sums_ns[1], abs=0.08)


@pytest.fixture(scope="module")
def japan(real_data):
    folder = real_data / "days/2020-001"
    files = [next((folder / "obs").glob(f"{name}*")) for name in ("AIRA", "CCJ2")]
    return *files, next((folder / "orbits").glob("WUM*"))


def test_qzss_gets_biases_and_tec_and_changes_nothing_else(japan):
    both, gps = (result_of([], *japan, systems=systems) for systems in (("G", "J"), ("G",)))
    assert [row for row in bias_rows(both.biases) if row.system == "G"] == bias_rows(gps.biases)
    assert np.array_equal(both.maps.vtec_tecu, gps.maps.vtec_tecu)
    assert np.array_equal(both.maps.rms_tecu, gps.maps.rms_tecu)
    assert "J C1C-C2X" in both.report.stations[0].signals and "J01" in both.report.stations[0].satellites_used
    # CAS's values for the same vehicles, four years later.
    for pair, cas_ns in {("C1X", "C2X"): (-1.69, -0.14, 0.92), ("C1C", "C1X"): (-0.13, -0.33, 0.64)}.items():
        ours_ns = [bias_ns(both.biases, "J", *pair, satellite=name) for name in ("J02", "J03", "J07")]
        assert np.std(np.subtract(ours_ns, cas_ns)) < 0.5
    assert misclosures_ns(both.biases).max() < 1e-9


def test_qzss_alone_makes_the_map_itself(japan):
    result = result_of([], *japan, systems=("J",))
    assert set(result.biases.system) == {"J"} and [group.name for group in result.report.groups] == ["QZSS"]
