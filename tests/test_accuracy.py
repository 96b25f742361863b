"""The default settings on the real days, against the analysis centres' products. docs/accuracy.md has the figures."""

import functools

import numpy as np
import pytest

from tests.support.jobs.real_days import read_bias_csv, read_report
from tests.support.jobs.regions import rms, run_job, written_ionex

SCORES = "satellite_dcb_ns", "receiver_dcb_ns", "map_near_tecu", "map_global_tecu"
LIMITS = {  # what is reached, and a few per cent
    "2020-001": (0.086, 0.30, 1.02, 2.0),
    "2016-001": (0.165, 0.42, 3.3, 5.1),
    "2011-282": (0.22, 0.42, 1.65, 5.0),
    "2016-044": (0.16, 0.67),
}
# With the learned prior these two lie further from the reference than their limits. They must not get worse still.
REACHED = {("2016-001", "map_near_tecu"): 3.7, ("2011-282", "map_near_tecu"): 1.9}
NEAR_STATIONS = pytest.mark.xfail(
    strict=True,
    raises=AssertionError,
    reason="The map's level is too low at CKIS in the storm of 2016-001, and at ONSA and KELY on 2011-282.",
)
PLAIN_PYIRI_TECU = 3.3  # its dSTEC error on 2020-001, without the calibration
WITH_MAPS = [day for day, limits in LIMITS.items() if len(limits) == len(SCORES)]


@pytest.fixture(scope="module")
def scores(processed, scorer, real_data):
    @functools.cache
    def score(day, **choices):
        (ionex,) = processed(day, **choices).glob("*.INX")
        return scorer.score(ionex, real_data / "days" / day)

    return score


def receiver_biases(out):
    """Return the receivers' biases of the pairs that gave the TEC."""
    signals = {entry["station"]["name"]: entry["signals"] for entry in read_report(out)["stations"]}
    rows = read_bias_csv(out).items()
    return {key: bias for key, bias in rows if "{} {}-{}".format(*key[1:]) in signals.get(key[0], ())}


@pytest.mark.parametrize("day", [*LIMITS, "2020-002", "2021-001"])
def test_every_day_gives_a_whole_map_that_is_never_negative(processed, day):
    maps = written_ionex(processed(day)).maps
    assert maps.vtec_tecu.shape == (13, 71, 73)
    assert maps.vtec_tecu.min() >= 0
    assert maps.rms_tecu.min() > 0


@pytest.mark.parametrize(
    ("day", "name", "most"),
    [
        pytest.param(day, name, most, marks=[NEAR_STATIONS] * ((day, name) in REACHED))
        for day, limits in LIMITS.items()
        for name, most in zip(SCORES, limits, strict=False)
    ]
    + [(*key, most) for key, most in REACHED.items()],
)
def test_biases_and_maps_agree_with_the_reference(scores, day, name, most):
    assert scores(day)[name] <= most


@pytest.mark.parametrize("day", WITH_MAPS)
def test_the_rms_map_is_honest(scores, day):
    assert 0.90 <= scores(day)["within_2_sigma"] <= 0.98


def test_bias_sigmas_are_of_the_size_of_the_differences_from_the_reference(processed, scores):
    for day in WITH_MAPS:
        rows = read_bias_csv(processed(day)).items()
        sigmas_ns = [(len(key[0]), bias[1]) for key, bias in rows if (key[1], key[3]) == ("G", "C2W")]
        for name_length, score in ((3, "satellite_dcb_ns"), (4, "receiver_dcb_ns")):
            stated_ns = np.median([sigma for length, sigma in sigmas_ns if length == name_length])
            assert 0.25 < scores(day)[score] / stated_ns < 2, (day, score)


def test_glonass_is_used_where_no_file_states_its_channels(processed):
    assert {key[1] for key in read_bias_csv(processed("2020-001")) if key[0] == "BJFS"} == {"G", "R"}


def test_the_map_beats_its_background_at_the_test_stations(processed):
    errors_tecu = read_report(processed("2020-001"))["validation"]["dstec"]["overall"]["rms_tecu"]
    assert errors_tecu["ours"] < min(0.95 * errors_tecu["background"], 0.75 * PLAIN_PYIRI_TECU)


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="On the calibrated background it gains only 11 %.")
def test_the_map_gains_a_quarter_on_its_background_at_the_test_stations(processed):
    errors_tecu = read_report(processed("2020-001"))["validation"]["dstec"]["overall"]["rms_tecu"]
    assert errors_tecu["ours"] < 0.75 * errors_tecu["background"]


@pytest.mark.parametrize("day", ["2020-001", "2016-001"])
def test_the_p1_c1_file_is_worth_less_than_a_tenth_of_a_nanosecond(scores, day):
    assert 0 < scores(day, parts=("obs", "orbits"))["satellite_dcb_ns"] - scores(day)["satellite_dcb_ns"] < 0.1


def test_receiver_biases_repeat_from_one_day_to_the_next(processed, real_data, tmp_path):
    day, second = real_data / "days" / "2020-001", receiver_biases(processed("2020-002"))
    files = [next((day / "obs").glob(f"{name}*")) for name in sorted({key[0] for key in second})]
    first = receiver_biases(run_job("process", [*files, day / "orbits", day / "aux"], tmp_path))
    for system, count, most_ns in (("G", 12, 0.35), ("R", 12, 0.32), ("E", 11, 0.6), ("C", 8, 1.1)):
        changes_ns = [first[key][0] - second[key][0] for key in first if key[1] == system and key in second]
        assert len(changes_ns) == count
        assert rms(changes_ns) < most_ns, system


def test_one_equatorial_station_with_satellite_biases_held_fixed(real_data, tmp_path):
    formats = real_data / "formats"
    files = "obs/BELE00BRA_R_20240100000_01D_30S_MO.crx.gz", "nav/BRDC00IGS_R_20240100000_01D_MN.rnx.gz"
    fixed = "--satellite-biases", formats / "bias/CAS0OPSRAP_20240100000_01D_01D_DCB.BIA.gz"
    found = receiver_biases(run_job("process", [formats / file for file in files], tmp_path, *fixed))
    cas_ns = {"G": 0.02, "R": 7.52, "E": 9.97, "C": 59.46}
    assert {key[1] for key in found} == set(cas_ns)
    for key, (value_ns, sigma_ns) in found.items():
        assert abs(value_ns - cas_ns[key[1]]) < 2 * sigma_ns < 5, key


def test_a_storm_gets_a_looser_prior_than_a_calm_day(processed):
    calm, stormy = (read_report(processed(day))["details"]["prior"]["deviation"] for day in ("2020-001", "2016-001"))
    assert stormy > 1.3 * calm
