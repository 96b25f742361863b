import csv
import shutil

import numpy as np
import pytest

from ionoweb.cli.main import main
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.ionex import read_ionex
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.gnss.map_lookup import vtec_at
from tests.support.jobs.real_days import read_bias_csv, read_report


def process(*words, command="process"):
    return main([command, *map(str, words)])


def only_maps(out):
    (path,) = out.glob("*.INX")
    return read_ionex(path.name, path.read_bytes()).maps


@pytest.fixture
def one_station(small_day):
    return min(small_day.glob("*.crx.gz")), *small_day.glob("*.SP3*")


def test_one_station_without_swarm_gives_a_sound_result(small_day, one_station, tmp_path):
    assert process(*one_station, "--out", tmp_path) == 0
    maps, report = only_maps(tmp_path), read_report(tmp_path)
    assert maps.vtec_tecu.shape == (13, 71, 73)
    assert maps.vtec_tecu.min() > 0
    station, truth = report["stations"][0]["station"], small_day.parent / "truth"
    here = maps.time_s, station["lat_deg"], station["lon_deg"]
    true_maps = read_ionex("truth", next(truth.glob("*.INX")).read_bytes()).maps
    assert np.abs(vtec_at(maps, *here) - vtec_at(true_maps, *here)).mean() < 2
    assert vtec_at(maps, *here, maps.rms_tecu).mean() < np.median(maps.rms_tecu)
    key, (value_ns, sigma_ns) = next(item for item in read_bias_csv(tmp_path).items() if item[0][0] == station["name"])
    assert ["{} {}-{}".format(*key[1:])] == report["stations"][0]["signals"]
    true_ns = bias_ns(read_biases("truth", (truth / "biases.BIA").read_bytes()), *key[1:], station=station["name"])
    assert abs(value_ns - true_ns) < min(2 * sigma_ns, 1.0)
    assert (report["simulated"], report["verdict"]["level"]) == (True, "fair")


def test_unusable_files_are_named_and_the_run_goes_on(small_day, one_station, tmp_path, capsys):
    cut, notes = tmp_path / "cut.crx.gz", tmp_path / "notes.txt"
    cut.write_bytes(max(small_day.glob("*.crx.gz")).read_bytes()[:900])
    notes.write_text("Antenna changed in May.\n")
    assert process(*one_station, cut, notes, "--out", tmp_path / "out") == 0
    said, report = capsys.readouterr().err, read_report(tmp_path / "out")
    assert len(report["stations"]) == 1
    for name in (cut.name, notes.name):
        assert name in said
        assert any(name in item["reason"] for item in report["skipped"])


def test_the_published_preset_and_a_background_from_a_file(small_day, tmp_path):
    background = next((small_day.parent / "truth").glob("*.INX"))
    assert process(small_day, "--preset", "published", "--background", background, "--out", tmp_path) == 0
    report = read_report(tmp_path)
    assert report["background"] == report["settings"]["background"] == background.name
    assert [group["name"] for group in report["groups"]] == ["GPS", "Swarm A", "Swarm B", "Swarm C"]
    assert any("hundreds of stations" in warning for warning in report["warnings"])
    assert only_maps(tmp_path).vtec_tecu.min() > 0


def test_a_test_station_does_not_touch_the_map(small_day, one_station, tmp_path):
    second = max(small_day.glob("*.crx.gz"))
    assert process(*one_station, second, "--hold-out", second.name[:4].lower(), "--out", tmp_path / "two") == 0
    assert process(*one_station, "--out", tmp_path / "one") == 0
    np.testing.assert_array_equal(only_maps(tmp_path / "two").vtec_tecu, only_maps(tmp_path / "one").vtec_tecu)
    report = read_report(tmp_path / "two")
    assert [station["name"] for station in report["validation"]["dstec"]["stations"]] == [second.name[:4]]
    assert [station["held_out"] for station in report["stations"]] == [False, True]


def test_several_days_go_into_a_folder_each_and_one_without_orbits_stops_no_other(real_data, tmp_path, capsys):
    days = real_data / "days"
    inputs = days / "2011-282/obs/brus2820.11d.gz", days / "2011-282/orbits", days / "2016-044/obs/hob20440.16d.Z"
    assert process(*inputs, "--out", tmp_path) == 2
    assert [path.parent.name for path in tmp_path.glob("*/*.INX")] == ["2011-282"]
    assert "2016-02-13" in capsys.readouterr().err.splitlines()[-1]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--hold-out", "NONE"], "NONE cannot be a test station"),
        (["--systems", "G,X"], "letters from G, R, E, C and J"),
        (["--systems", "E"], "Galileo"),
        (["--elevation-mask-deg", "nan"], "a number from 5 to 40"),
        (["--reference", "absent.inx"], "absent.inx does not exist"),
        (["--region", "-10,-40,0,10"], "S below N"),
    ],
)
def test_bad_options_end_with_status_2_and_a_message(one_station, tmp_path, capsys, options, words):
    assert process(*one_station, "--out", tmp_path, *options) == 2
    assert words in capsys.readouterr().err
    assert not list(tmp_path.iterdir())


def test_too_little_data_names_the_file(real_data, tmp_path, capsys):
    folder = real_data / "formats"
    lines = (folder / "obs/delf0010.21o").read_bytes().splitlines(keepends=True)
    (tmp_path / "short.21o").write_bytes(b"".join(lines[: len(lines) // 3]))
    assert process(tmp_path / "short.21o", real_data / "days/2021-001/orbits", "--out", tmp_path / "out") == 2
    assert "short.21o: too little data" in capsys.readouterr().err


def test_an_output_folder_that_is_a_file_is_refused(one_station, tmp_path, capsys):
    taken = shutil.copy(one_station[0], tmp_path / "taken")
    assert process(*one_station, "--out", taken) == 2
    assert "cannot be written" in capsys.readouterr().err


def test_tec_writes_calibrated_slant_tec_that_matches_the_truth(small_day, one_station, tmp_path):
    assert process(*one_station, "--out", tmp_path / "tec.csv", command="tec") == 0
    with (tmp_path / "tec.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if float(row["elevation_deg"]) > 60]
    assert {row["simulated"] for row in rows} == {"1"}
    time_s = np.array([row["time_gps"] for row in rows], "datetime64[s]") - np.datetime64("1980-01-06")
    lat_deg, lon_deg, vtec_tecu = np.array(
        [[r["pierce_lat_deg"], r["pierce_lon_deg"], r["vtec_tecu"]] for r in rows], float
    ).T
    true_maps = read_ionex("truth", next((small_day.parent / "truth").glob("*.INX")).read_bytes()).maps
    assert len(rows) > 500
    assert np.abs(vtec_tecu - vtec_at(true_maps, time_s.astype(float), lat_deg, lon_deg)).mean() < 2
