"""A flare, a storm and equatorial bubbles, on the real days that had them."""

import dataclasses

import numpy as np
import pytest

from ionoweb.formats.rinex_obs import read_observations
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.gnss.signals import wanted_codes
from ionoweb.pipeline.settings import Region
from tests.support.station_faults import altered, code_step, result_of, without_hours

GPS_WAVELENGTHS_M = 299792458 / np.array([1575.42e6, 1227.6e6])
BELE = "formats/obs/BELE00BRA_R_20240100000_01D_30S_MO.crx.gz", "formats/nav/BRDC00IGS_R_20240100000_01D_MN.rnx.gz"


def hours(slant_tec):
    return slant_tec.time_s % 86400 / 3600


def raw_phase_tecu(observations, satellite, time_s):
    gps = observations.systems["G"]
    (row,) = np.flatnonzero((gps.prn == int(satellite[1:])) & (np.abs(observations.time_s[gps.epoch] - time_s) < 1))
    first_m, second_m = gps.values[row, [gps.codes.index("L1C"), gps.codes.index("L2W")]] * GPS_WAVELENGTHS_M
    return 9.5196 * (first_m - second_m)


@pytest.fixture(scope="module")
def flare(real_data):
    return result_of([], real_data / "days/2003-301")


@pytest.fixture(scope="module")
def storm(real_data):
    return result_of([], real_data / "days/2003-303")


def test_a_flare_keeps_its_whole_rise_at_every_station(flare, real_data):
    highest_tecu = 0
    for slant_tec in flare.slant_tec:
        path = real_data / f"days/2003-301/obs/{slant_tec.station.name.lower()}3010.03o.gz"
        raw, errors_tecu = read_observations(path.name, path), []
        before, after = (
            (np.abs(hours(slant_tec) - hour) < 1e-3) & (slant_tec.elevation_deg > 25) for hour in (11, 11 + 1 / 6)
        )
        for satellite in set(slant_tec.satellite[before]) & set(slant_tec.satellite[after]):
            rows = (before | after) & (slant_tec.satellite == satellite)
            (rise_tecu,) = np.diff([raw_phase_tecu(raw, satellite, time_s) for time_s in slant_tec.time_s[rows]])
            errors_tecu.append(np.diff(slant_tec.stec_tecu[rows])[0] - rise_tecu)
            highest_tecu = max(highest_tecu, rise_tecu)
        assert len(errors_tecu) >= 4
        assert np.sqrt(np.mean(np.square(errors_tecu))) < 0.1, slant_tec.station.name
    assert len(flare.slant_tec) == 4
    assert highest_tecu > 20


def test_a_flare_is_a_disturbance_of_the_sunlit_stations_and_no_jump(flare):
    assert not [warning for warning in flare.report.warnings if "jump" in warning]
    assert {each.station for each in flare.report.disturbances if each.start <= "11:05" < each.end} == {
        "ANKR",
        "ASC1",
        "QAQ1",
    }


@pytest.mark.parametrize("step_ns", [0, 12])
def test_a_flare_inside_a_gap_is_no_jump_and_a_jump_in_another_gap_is_found(real_data, step_ns):
    day = real_data / "days/2003-301"
    ankr = read_observations("ankr", day / "obs/ankr3010.03o.gz", wanted_codes)
    stepped = altered(ankr, code_step(step_ns, ankr.systems["G"].codes.index("C2W")), from_h=19)
    result = result_of([without_hours(without_hours(stepped, 10.95, 11.2), 18.5, 19)], day / "orbits")
    jumps = [warning for warning in result.report.warnings if "jumped" in warning]
    assert ["in the break before 19:00" in warning for warning in jumps] == [True] * bool(step_ns)
    values_ns = result.biases.value_ns[
        (result.biases.station == "ANKR") & (result.biases.obs1 == "C1W") & (result.biases.obs2 == "C2W")
    ]
    assert np.ptp(values_ns) == pytest.approx(step_ns, abs=1.5)


def test_a_storm_stays_in_the_data_and_the_map_says_where_it_is_unsure(storm):
    maps = storm.maps.maps
    for slant_tec in storm.slant_tec:
        late, early = ((slant_tec.elevation_deg > 30) & (np.abs(hours(slant_tec) - hour) < 2.5) for hour in (21.5, 12))
        assert np.mean(~slant_tec.used[late]) <= 0.05
        assert slant_tec.vtec_tecu[late].max() > 200
        place = slant_tec.time_s, slant_tec.pierce_lat_deg, slant_tec.pierce_lon_deg
        mapped_tecu, rms_tecu = vtec_at(maps, *place), vtec_at(maps, *place, maps.rms_tecu)
        assert np.mean(mapped_tecu[late]) == pytest.approx(np.mean(slant_tec.vtec_tecu[late]), rel=0.15)
        assert np.median(rms_tecu[late]) > 5 * np.median(rms_tecu[early])
        assert np.mean(np.abs(slant_tec.vtec_tecu - mapped_tecu)[late] < 2 * rms_tecu[late]) > 0.9
    assert storm.report.verdict.level == "fair"
    assert storm.report.verdict.text.startswith("The ionosphere was disturbed above ")
    long = {each.station: each for each in storm.report.disturbances if each.hours >= 2}
    assert {name: "19:00" <= each.start <= "20:30" for name, each in long.items()} == {"AMC2": True, "GARL": True}


def test_a_storm_has_little_say_in_the_biases(storm, real_data):
    day = real_data / "days/2003-303"
    calm = [without_hours(read_observations(path.name, path, wanted_codes), 19, 24) for path in (day / "obs").iterdir()]
    found, expected = (r.biases.value_ns[r.biases.station != ""] for r in (storm, result_of(calm, day / "orbits")))
    np.testing.assert_allclose(found, expected, atol=1.0)


@pytest.mark.parametrize("method", ["map", "nowcast"])
def test_a_region_follows_the_storm_with_one_station(real_data, method):
    day = real_data / "days/2003-303"
    settings = {"method": method, "region": Region(34, 46, -126, -112), "grid_step_deg": 2.0}
    result = result_of([], day / "obs/garl3030.03o.gz", day / "orbits", **settings)
    assert result.report.verdict.level == "fair"
    assert 200 < result.maps.maps.vtec_tecu.max() < 400
    assert [each.station for each in result.report.disturbances if each.hours >= 2] == ["GARL"]


def test_bubbles_survive(real_data):
    result = result_of([], *(real_data / path for path in BELE), systems=("G", "E"))
    (slant_tec,), night = result.slant_tec, dataclasses.astuple(result.report.disturbances[0])
    rows = (slant_tec.elevation_deg > 30) & (hours(slant_tec) < 3)
    assert slant_tec.used[rows].all()
    assert slant_tec.residual_tecu[rows].min() < -10
    assert np.sum(rows) > 0.8 * np.sum((slant_tec.elevation_deg > 30) & (np.abs(hours(slant_tec) - 13.5) < 1.5))
    assert night[3] == "00:00"
    assert not [each for each in result.report.disturbances if "06:00" < each.start < "21:00"]
