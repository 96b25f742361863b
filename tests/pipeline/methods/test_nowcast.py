"""`ionoweb nowcast`: its skill on real days, and what it may see."""

import dataclasses

import numpy as np
import pytest

from ionoweb.common.columns import take
from ionoweb.formats.rinex_obs import read_observations, write_observations
from ionoweb.formats.rinex_obs.merging import keep_epochs
from ionoweb.formats.swarm import read_swarm, write_swarm
from tests.support.jobs.real_days import read_report
from tests.support.jobs.regions import IRAN, IRAN_BOX, ground_files, rms, run_job, true_errors_tecu, written_ionex

OPTIONS = "--region", IRAN_BOX, "--grid-step-deg", 2, "--until", "06:10"
CUTOFF_S = IRAN.start_s + 6 * 3600 + 600


@pytest.mark.parametrize(
    ("day", "station", "most_tecu", "plain_pyiri_tecu"),
    [("2021-001", "EIJS", 0.9, 3.1), ("2020-001", "BRUX", 0.8, 1.9)],
)
def test_skill_at_a_real_test_station(processed, day, station, most_tecu, plain_pyiri_tecu):
    report = read_report(processed(day, "--region", "42,60,-10,20", "--hold-out", station, command="nowcast"))
    assert report["validation"]["dstec"]["overall"]["rms_tecu"]["ours"] <= most_tecu
    skills = {skill["lead_h"]: skill for skill in report["details"]["nowcast"]["skill"]}
    assert list(skills) == [0, 0.5, 1, 2, 5]
    assert skills[1]["dstec"]["rms_tecu"]["forecast"] <= 0.5 * plain_pyiri_tecu
    assert skills[1]["dstec"]["gain_over_background"] >= 0.15  # the calibration has made the rest of the gain
    assert skills[1]["vtec"]["gain_over_background"] >= 0.35
    assert skills[5]["vtec"]["gain_over_persistence"] > 0


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="On the calibrated background they gain 34 and 19 %.")
def test_the_one_hour_forecasts_gain_35_per_cent_on_their_background(processed):
    for day, station in (("2021-001", "EIJS"), ("2020-001", "BRUX")):
        report = read_report(processed(day, "--region", "42,60,-10,20", "--hold-out", station, command="nowcast"))
        skills = {skill["lead_h"]: skill for skill in report["details"]["nowcast"]["skill"]}
        assert skills[1]["dstec"]["gain_over_background"] >= 0.35


def test_forecasts_that_lose_to_the_background_are_warned_of(real_data, tmp_path):
    day = real_data / "days/2020-001"
    files = [next((day / "obs").glob(f"{name}*")) for name in ("BELE", "BOAV", "BRAZ")]  # about the equatorial crests
    options = "--region", "-16,12,-64,-34", "--grid-step-deg", 2, "--hold-out", "BELE", "--systems", "G"
    options += "--background", day / "reference/codg0010.20i.Z"  # which is hard to beat
    report = read_report(run_job("nowcast", [*files, day / "orbits/COD20863.EPH.Z"], tmp_path, *options))
    assert any("1 h, 2 h were worse than the background" in warning for warning in report["warnings"])


@pytest.fixture(scope="module")
def morning(simulated_network, tmp_path_factory):
    return run_job("nowcast", [simulated_network() / "inputs"], tmp_path_factory.mktemp("morning"), *OPTIONS)


def test_the_ionex_holds_analyses_then_forecasts_and_says_so(morning):
    ionex = written_ionex(morning)
    minutes = (ionex.maps.time_s - IRAN.start_s) / 60
    assert minutes.tolist() == [*range(0, 361, 15), 370, 400, 430, 490, 670]
    description = " ".join(ionex.description)
    assert "ANALYSES: maps 1-26" in description
    assert "FORECASTS: maps 27-30" in description


def test_the_uncertainty_covers_the_true_error_and_grows_with_the_lead(morning):
    maps = written_ionex(morning).maps
    error_tecu = true_errors_tecu(maps, dataclasses.replace(IRAN, hours=24))
    assert 0.4 < rms(error_tecu / maps.rms_tecu) < 1.3
    assert np.all(np.diff(maps.rms_tecu[-5:, 4, 4]) > 0)


def test_removing_the_later_data_changes_nothing(simulated_network, morning, tmp_path):
    cut = tmp_path / "inputs"
    cut.mkdir()
    for path in (simulated_network() / "inputs").iterdir():
        name, data = path.name, path.read_bytes()
        if name.startswith("SW_"):
            tec = read_swarm(name, data)
            data = write_swarm(take(tec, tec.time_s <= CUTOFF_S))
        elif ".crx" in name:
            observations = read_observations(name, data)
            assert observations.time_s[-1] > CUTOFF_S + 3600
            name, data = name[:-3], write_observations(keep_epochs(observations, observations.time_s <= CUTOFF_S))
        (cut / name).write_bytes(data)
    out = run_job("nowcast", [cut], tmp_path / "out", *OPTIONS)

    for field in ("time_s", "vtec_tecu", "rms_tecu"):
        assert np.array_equal(*(getattr(written_ionex(each).maps, field) for each in (out, morning)))
    assert (out / "biases.csv").read_text() == (morning / "biases.csv").read_text()
    for section in ("validation", "details"):
        assert read_report(out)[section] == read_report(morning)[section]


def test_the_default_beats_the_published_covariances(simulated_network, morning, tmp_path):
    published = run_job("nowcast", ground_files(simulated_network()), tmp_path, *OPTIONS, "--preset", "published")
    ours, theirs = (
        read_report(out)["details"]["nowcast"]["skill"][0]["vtec"]["rms_tecu"] for out in (morning, published)
    )
    assert ours["forecast"] < theirs["forecast"] < theirs["background"]
