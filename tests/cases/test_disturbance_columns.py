"""The last columns of `ionoweb tec` on real days: bubbles, a quiet night and a tsunami."""

import csv

import numpy as np
import pytest

from ionoweb.cli.main import main
from ionoweb.gnss.disturbances.bands import parse_band
from ionoweb.gnss.disturbances.dtec import dtec_tecu
from ionoweb.gnss.disturbances.phase import Phase
from tests.cases.test_disturbed_days import BELE
from tests.support.jobs.plain_roti import agreement, plain_roti
from tests.support.jobs.tec_runs import ORBITS, run_tec


def seconds(row):
    hours, minutes, rest = map(int, row["time_gps"][11:].split(":"))
    return 3600 * hours + 60 * minutes + rest


def roti_between(rows, first_h, last_h):
    high = (row for row in rows if float(row["elevation_deg"]) > 30 and row["roti_tecu_min"])
    return np.array([float(row["roti_tecu_min"]) for row in high if first_h <= seconds(row) / 3600 < last_h])


def test_roti_is_the_plain_one_and_lights_up_after_sunset(real_data, tmp_path):
    paths, everything = [real_data / name for name in BELE], tmp_path / "all.csv"
    rows, _ = run_tec(tmp_path, *paths, "--systems", "G,E", "--all-rays", everything)
    assert list(rows[0])[-4:] == ["outlier", "simulated", "roti_tecu_min", "dtec_tecu"]
    expected, agrees = agreement(rows, plain_roti(paths[0], {"G": ("L1C", "L2W"), "E": ("L1X", "L5X")}))
    disturbed = expected > 0.5
    print(f"{agrees.mean():.4f} of {len(agrees)} agree, and {agrees[disturbed].mean():.4f} of {disturbed.sum()}")
    assert len(agrees) > 20_000
    assert disturbed.sum() > 2000
    assert min(agrees.mean(), agrees[disturbed].mean()) >= 0.95
    assert np.median(roti_between(rows, 0, 2)) > 1  # 21:00 to 23:00 in Belém
    assert np.percentile(roti_between(rows, 12, 20), 99) < 0.25

    levelled = {(row["time_gps"], row["satellite"]): row for row in rows}
    short_arcs = []
    for row in csv.DictReader(everything.read_text().splitlines()):
        if same := levelled.pop((row["time_gps"], row["satellite"]), None):
            assert (same["roti_tecu_min"], same["dtec_tecu"]) == (row["roti_tecu_min"], row["dtec_tecu"])
        elif row["roti_tecu_min"]:
            short_arcs.append(float(row["roti_tecu_min"]))
    assert not levelled
    assert np.sum(np.array(short_arcs) > 1) > 100
    assert (row["roti_window_s"], row["sampling_s"], row["band_longest_min"]) == ("300", "30", "60")


def test_roti_stays_dark_on_a_quiet_day(real_data, tmp_path):
    path = real_data / "days/2020-001/obs/BRUX00BEL_R_20200010000_01D_30S_MO.crx.gz"
    rows, _ = run_tec(tmp_path, path, real_data / ORBITS, "--systems", "G")
    _, agrees = agreement(rows, plain_roti(path, {"G": ("L1C", "L2W")}))
    print(f"{agrees.mean():.4f} of {len(agrees)} agree. The highest is {roti_between(rows, 0, 24).max()}")
    assert agrees.mean() >= 0.95
    assert roti_between(rows, 0, 24).max() < 0.25


def test_dtec_follows_varions_series_of_the_tsunami(real_data, tmp_path):
    day = real_data / "days/2012-302"
    rows, _ = run_tec(tmp_path, day / "obs/ainp3020.12o.gz", day / "orbits", "--band", "quake")
    ours = {(row["satellite"], seconds(row)): float(row["dtec_tecu"] or "nan") for row in rows}
    throughout = {}
    for path in sorted((day / "reference").iterdir()):
        satellite, (time_s, stec_tecu, *_) = path.name.split("_")[1], np.loadtxt(path, skiprows=1, ndmin=2).T
        series = Phase(np.zeros(len(time_s), int), time_s, time_s, time_s, stec_tecu, time_s > 0)
        pairs = np.array(
            [dtec_tecu(series, 30, parse_band("quake")), [ours.get((satellite, t), np.nan) for t in time_s]]
        )
        pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
        correlation = np.corrcoef(pairs)[0, 1] if pairs.size > 6 else np.nan
        print(f"{satellite}: {correlation:.2f} over {pairs.shape[1]} epochs")
        if len(time_s) == 240:  # the others rise or set, and VARION's series steps wherever it lacks an epoch
            throughout[satellite] = correlation
    assert list(throughout) == ["G04", "G07", "G08", "G10", "G13", "G20", "G23"]
    assert min(throughout.values()) >= 0.9


@pytest.mark.parametrize(("option", "said"), [("--band=1-5", "The band 1-5"), ("--all-rays=tec.csv", "both name")])
def test_bad_options_are_refused_before_any_work(option, said, capsys):
    assert main(["tec", "nowhere", "--out", "tec.csv", option]) == 2
    assert said in capsys.readouterr().err
