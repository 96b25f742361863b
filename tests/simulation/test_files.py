"""The files, read back as a user's would be, hold what the truth says."""

import dataclasses
import gzip

import hatanaka
import numpy as np
import pytest

from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.ionex import read_ionex
from ionoweb.formats.rinex_obs import read_observations
from ionoweb.formats.sp3 import read_sp3
from ionoweb.formats.swarm import read_swarm
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.gnss.geometry import geocentric, local_axes, look_angles
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.gnss.orbits.table import build_orbits, positions_m
from ionoweb.gnss.signals import LIGHT_M_PER_NS, LIGHT_M_PER_S, frequency_hz, tecu_per_m
from ionoweb.gnss.station.position import solve_position
from ionoweb.simulation.day import simulate_day
from ionoweb.simulation.density import make_world, slant_tecu, vertical_tecu
from ionoweb.simulation.scenario import Scenario
from ionoweb.simulation.truth import read_truth

SCENARIO = Scenario(systems=tuple("GREC"), region=(30, 36, 48, 56), hours=8, swarm_interval_s=20, seed=3)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    out = tmp_path_factory.mktemp("simulated")
    simulate_day(out, 4, SCENARIO)
    return out


@pytest.fixture(scope="module")
def world():
    return make_world(SCENARIO)


@pytest.fixture(scope="module")
def orbits(folder):
    return build_orbits(SCENARIO.day, [read(folder, "inputs/*.SP3.gz", read_sp3)], [])


@pytest.fixture(scope="module")
def station(folder):
    return read(folder, "inputs/S001*", read_observations)


def content(path):
    return gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()


def read(folder, pattern, reader):
    (path,) = folder.glob(pattern)
    return reader(path.name, content(path))


def tracks(station, system, orbits, world):
    """Yield each satellite's name, frequencies, epochs, columns by code, lock flags, elevation and true slant TEC."""
    observed, position_m = station.systems[system], np.array(station.header.position_m)
    for prn in np.unique(observed.prn):
        rows, satellite = observed.prn == prn, f"{system}{prn:02d}"
        time_s, channel = station.time_s[observed.epoch[rows]], station.header.glonass_channels.get(prn, 0)
        satellite_m = positions_m(orbits, satellite, time_s)
        yield {
            "satellite": satellite,
            "hz": [frequency_hz(system, code[1], channel) for code in observed.codes[-2:]],
            "epoch": observed.epoch[rows],
            "values": observed.values[rows].T,
            "flagged": observed.lock_lost[rows].any(axis=1),
            "elevation_deg": look_angles(position_m, satellite_m)[0],
            "stec_tecu": slant_tecu(world, time_s, position_m, satellite_m),
        }


def test_every_file_says_that_it_is_simulated(folder):
    paths = [*folder.glob("inputs/*"), *folder.glob("truth/*")]
    assert len(paths) == 4 + 1 + 3 + 4
    assert [path.name for path in paths if b"SIMULATED" not in content(path)] == []


def test_hatanakas_own_program_expands_the_observations(folder, station):
    (path,) = folder.glob("inputs/S001*")
    expanded = read_observations("plain.rnx", hatanaka.crx2rnx(content(path)))
    assert len(expanded.time_s) == 960
    assert all(np.array_equal(expanded.systems[key].values, station.systems[key].values) for key in "GREC")


def test_the_network_mixes_receivers_with_and_without_c1w(folder):
    codes = [
        read_observations(path.name, path.read_bytes()).systems["G"].codes for path in folder.glob("inputs/*.crx.gz")
    ]
    assert {tuple(code for code in listed if code[:2] == "C1") for listed in codes} == {
        ("C1W", "C1C"),
        ("C1C",),
        ("C1W",),
    }


@pytest.mark.parametrize(("system", "column"), [("G", 0), ("G", 1), ("R", 0), ("E", 0), ("C", 0)])
def test_the_codes_hold_the_true_tec_and_biases_and_the_stated_noise(folder, station, orbits, world, system, column):
    biases, truth = read(folder, "truth/biases.BIA", read_biases), read_truth(folder / "truth")
    pair = system, station.systems[system].codes[column], station.systems[system].codes[-3]
    errors_m = []
    for track in tracks(station, system, orbits, world):
        both_ns = sum(bias_ns(biases, *pair, satellite=track["satellite"], station=name) for name in ("", "S001"))
        error_m = track["values"][-3] - track["values"][column] + LIGHT_M_PER_NS * both_ns
        errors_m += list((error_m - track["stec_tecu"] / tecu_per_m(*track["hz"]))[track["elevation_deg"] > 45])
    noise = truth.noise["GREC".index(system)]
    stated_m = np.sqrt(2) * np.hypot(noise.code_m, noise.multipath_m) * truth.stations[0].receiver.noise_factor
    assert abs(np.mean(errors_m)) < 0.15 * stated_m
    assert np.std(errors_m) == pytest.approx(1.05 * stated_m, rel=0.1)  # the noise has grown a little by 45 degrees


def test_the_phases_follow_the_true_tec_but_for_the_listed_slips(folder, station, orbits, world):
    flagged = unflagged = 0
    for track in (track for system in "GREC" for track in tracks(station, system, orbits, world)):
        first_m, second_m = (
            LIGHT_M_PER_S / hz * cycles for hz, cycles in zip(track["hz"], track["values"][-2:], strict=True)
        )
        step_m = np.abs(np.diff(first_m - second_m - track["stec_tecu"] / tecu_per_m(*track["hz"])))
        unbroken, flags = np.diff(track["epoch"]) == 1, track["flagged"][1:]
        assert np.median(step_m) < 0.01
        flagged += flags.sum()
        unflagged += np.sum(unbroken & ~flags & (step_m > 0.045))
    slips = read_truth(folder / "truth").stations[0].slips
    assert flagged == slips.flagged > 10
    assert 0.5 * slips.unflagged < unflagged <= slips.unflagged  # some slips hide from this combination


def test_the_ionosphere_free_code_gives_the_stations_position(folder, station, orbits):
    gps, receiver = station.systems["G"], read_truth(folder / "truth").stations[0].receiver
    free_m = gps.values[:, :1] + 1.545727 * (gps.values[:, :1] - gps.values[:, 2:3])
    only_free = dataclasses.replace(station, systems={"G": dataclasses.replace(gps, codes=("C1W",), values=free_m)})
    error_m = solve_position(only_free, orbits).position_m - receiver.position_m
    east_m, north_m, up_m = local_axes(receiver.lat_deg, receiver.lon_deg) @ error_m
    assert np.hypot(east_m, north_m) < 2
    assert 5 < up_m < 20  # the troposphere, which that solution ignores


@pytest.mark.parametrize("index", range(3))
def test_swarm_sees_the_content_above_it_with_its_stated_noise(folder, orbits, world, index):
    true = read_truth(folder / "truth").swarm[index]
    tec = read(folder, f"inputs/SW_*TEC{true.spacecraft}TMS*", read_swarm)
    assert tec.simulated
    rows = tec.prn == 5
    assert tec.gps_position_m[rows] == pytest.approx(positions_m(orbits, "G05", tec.time_s[rows]), abs=1)
    error_tecu = tec.stec_tecu - slant_tecu(world, tec.time_s, tec.leo_position_m, tec.gps_position_m)
    order = np.argsort(tec.prn, kind="stable")
    steps_tecu, same_arc = np.diff(error_tecu[order]), np.diff(tec.time_s[order]) == SCENARIO.swarm_interval_s
    assert np.std(steps_tecu[same_arc]) < 0.1  # a smooth phase
    levels_tecu = error_tecu[order][1:][~same_arc]
    assert np.std(levels_tecu) == pytest.approx(true.noise_tecu, rel=0.2)
    assert np.mean(levels_tecu) == pytest.approx(true.bias_error_tecu, abs=0.25)
    time_s, first = np.unique(tec.time_s, return_index=True)
    leo_m = tec.leo_position_m[first]
    below_tecu = vertical_tecu(world, time_s, *geocentric(leo_m)) - slant_tecu(world, time_s, leo_m, 4 * leo_m)
    hours = (time_s - SCENARIO.start_s) / 3600
    means_tecu = [below_tecu[(hours >= start) & (hours < start + 2)].mean() for start in true.start_hours]
    assert means_tecu == pytest.approx(true.offset_tecu, abs=0.05)


@pytest.mark.parametrize(("name", "step_deg", "epochs"), [("global.INX", 2.5, 25), ("region.INX", 0.5, 97)])
def test_the_true_maps_are_the_vertical_content(folder, world, name, step_deg, epochs):
    maps = read(folder, f"truth/{name}", read_ionex).maps
    assert (maps.lat_deg[1] - maps.lat_deg[0], len(maps.time_s)) == (step_deg, epochs)
    place = maps.time_s, 32.5, 55.0
    assert vtec_at(maps, *place) == pytest.approx(vertical_tecu(world, *place), abs=0.051)
