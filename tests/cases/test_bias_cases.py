"""Bias files that are faulty, and PRNs that change hands."""

import subprocess

import numpy as np
import pytest

from ionoweb.common.columns import take
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.bias_rows import bias_rows, bias_table
from ionoweb.formats.bias_sinex import write_bias_sinex
from ionoweb.formats.containers import decompress
from ionoweb.pipeline.intake import gather
from ionoweb.pipeline.local import run_day
from ionoweb.pipeline.planning import plan_days
from ionoweb.pipeline.products import write_products
from ionoweb.pipeline.reporting.credits import credits_of
from ionoweb.pipeline.settings import Settings
from tests.support.jobs.tec_runs import ORBITS
from tests.support.station_faults import altered, clean, code_step, moved_tecu, result_of


@pytest.fixture(scope="module")
def with_biases(real_data):
    def run(path, station="osb-zero-reference-codes/brux.rnx.gz"):
        files = real_data / "cases" / station, real_data / ORBITS
        return result_of([], *files, *([path] if path else []), satellite_biases=path and str(path))

    return run


@pytest.fixture(scope="module")
def sound_file(real_data):
    return real_data / "cases/bias-intervals-averaged/clean.bia.gz"


@pytest.fixture(scope="module")
def held(with_biases, sound_file):
    return with_biases(sound_file)


def rewritten(path, folder, change):
    rows = bias_rows(read_biases(path.name, decompress(path.name, path.read_bytes())))
    (folder / "changed.bia").write_bytes(write_bias_sinex(bias_table(map(change, rows)), agency="TST"))
    return folder / "changed.bia"


def test_a_sound_file_is_held_without_a_warning(held):
    assert "held at the values in clean.bia.gz" in held.report.datum
    assert not [warning for warning in held.report.warnings if "clean.bia.gz" in warning]
    credits = credits_of(held.report, held.biases)
    assert {row[:5] for row in bias_rows(held.biases) if not row.station and row.system == "G"} <= credits.keys()
    assert all(not key[2] and credit.source.endswith("file clean.bia.gz") for key, credit in credits.items())


def test_a_clock_products_zeros_are_not_held(with_biases, real_data):
    result = with_biases(real_data / "cases/osb-zero-reference-codes/bad.bia.gz")
    assert any("bad.bia.gz has no inter-frequency biases" in warning for warning in result.report.warnings)
    assert "mean of zero" in result.report.datum
    assert moved_tecu(result, with_biases(None))["BRUX"] < 0.01


def test_a_bias_is_looked_up_by_the_time_of_the_observation(with_biases, held, real_data):
    assert moved_tecu(with_biases(real_data / "cases/bias-intervals-averaged/bad.bia.gz"), held)["BRUX"] < 0.01


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (
            lambda row: row._replace(value_ns=-row.value_ns),
            "The data contradict the GPS satellite biases in changed.bia",
        ),
        (
            lambda row: row._replace(value_ns=row.value_ns + 6 * (row[1:4] == ("G05", "", "C2W"))),
            "The data contradict changed.bia on the bias of G05 (-",
        ),
    ],
    ids=["all signs", "one satellite"],
)
def test_given_biases_that_contradict_the_data_are_estimated(with_biases, held, sound_file, tmp_path, change, words):
    result = with_biases(rewritten(sound_file, tmp_path, change))
    assert any(words in warning for warning in result.report.warnings)
    twin = held if "held" in result.report.datum else with_biases(None)
    assert moved_tecu(result, twin)["BRUX"] < 0.5


def test_a_p1_c1_file_that_the_receivers_contradict_is_not_used(real_data, tmp_path):
    (table,) = (real_data / "days/2020-001/aux").glob("P1C1*")
    turned = rewritten(table, tmp_path, lambda row: row._replace(value_ns=-row.value_ns))
    files = [real_data / "cases" / name for name in ("phase-sign-reversed/clean.rnx.gz", "code-offset-1ms/BRST.rnx.gz")]
    sound, wrong = (result_of([], *files, real_data / ORBITS, path, systems=("G",)) for path in (table, turned))
    noticed = [any("contradict the bias files" in line for line in each.report.warnings) for each in (sound, wrong)]
    assert noticed == [False, True]
    copy, own = (next(file.data for file in write_products(each) if "P1C1" in file.name) for each in (sound, wrong))
    assert copy.startswith(b"1-DAY P1-C1 DCB COPY OF CODE") and b"CODE's file P1C12001.DCB.Z" in copy
    assert own.startswith(b"IOW'S") and b"Copied" not in own
    assert all(read_biases("p", data).sigma_ns.min() > 0 for data in (copy, own))
    assert max(moved_tecu(wrong, sound).values()) < 0.5


def test_a_c1_receiver_with_p1_p2_biases_asks_for_a_p1_c1_file(with_biases, real_data):
    refusal = with_biases(
        real_data / "days/2020-001/reference/codg0010.20i.Z", "c1-receiver-with-p1p2-biases/c1.rnx.gz"
    )
    assert "add a P1-C1 file" in str(refusal)


def test_a_change_that_no_table_knows_is_found_from_the_data(real_data):
    names = "phase-sign-reversed/clean", "code-offset-1ms/BOR1", "code-offset-1ms/BRST"
    stations = [clean(real_data / f"cases/{name}.rnx.gz") for name in names]
    changed = [altered(station, code_step(7), "G", [5], from_h=11) for station in stations]
    result, twin = (result_of(each, real_data / ORBITS, systems=("G",)) for each in (changed, stations))
    (warning,) = (line for line in result.report.warnings if "another vehicle" in line)
    assert "The bias of G05 steps by +" in warning
    biases = result.biases
    first, second = bias_rows(take(biases, (biases.satellite == "G05") & (biases.obs1 == "C1C")))
    assert (first.svn, second.svn, first.end_s) == ("G050", "", second.start_s)
    assert second.start_s % 86400 == pytest.approx(11 * 3600, abs=120)
    assert second.value_ns - first.value_ns == pytest.approx(7, abs=2 * np.hypot(first.sigma_ns, second.sigma_ns))
    assert max(moved_tecu(result, twin).values()) < 0.5


def test_c09_is_two_vehicles_on_the_day_that_it_changed_hands(real_data, tmp_path):
    (inputs := tmp_path / "inputs").mkdir()
    for name in ("tiba", "tibb"):
        log = tmp_path / f"{name}.rtcm3"
        log.write_bytes(b"".join(map(type(log).read_bytes, sorted((real_data / "streams/tibet" / name).glob("*18/*")))))
        files = "-o", inputs / f"{name}.obs", "-n", inputs / f"{name}.nav", log
        options = "-r", "rtcm3", "-tr", "2026/04/18", "00:00:00", "-v", "3.04", "-hm", name
        subprocess.run(["convbin", *options, *map(str, files)], check=True, capture_output=True)
    result = run_day(plan_days(gather([inputs], tmp_path), Settings()).days[-1], Settings())
    assert str(result.day) == "2026-04-18"
    written = read_biases("day", next(product.data for product in write_products(result) if product.kind == "sinex"))
    rows = bias_rows(take(written, (written.satellite == "C09") & (written.station == "") & (written.obs2 == "C6I")))
    hours = [np.round(np.subtract(row[7:9], rows[0].start_s) / 3600, 1).tolist() for row in rows]
    assert ([row.svn for row in rows], hours) == (["C009", "C017"], [[0, 3], [7, 24]])
    assert abs(rows[0].value_ns - rows[1].value_ns) > 10
    # C03 became a BeiDou-3 vehicle, so the receivers list it with that generation's bias.
    assert set(written.svn[(written.satellite == "C03") & (written.station != "")]) == {"C230"}
