"""RTCM 3 logs as the inputs of whole jobs."""

import gzip
import json
import shutil
from dataclasses import replace

import numpy as np
import pytest

from ionoweb.api import InputError, bias_rows, process
from ionoweb.cli.main import main
from ionoweb.gnss.orbits.table import positions_m
from ionoweb.pipeline.inputs.context import prepare_day
from ionoweb.pipeline.intake import gather
from ionoweb.pipeline.local import read_path
from ionoweb.pipeline.planning import plan_days
from ionoweb.pipeline.settings import Settings
from ionoweb.pipeline.station.files import read_station
from tests.support.oracles.convbin import convert
from tests.support.samples.logs import DAY, UNDATED, legacy_messages, made_log, observed
from tests.support.samples.observations import zipped


@pytest.mark.skipif(not shutil.which("convbin"), reason="RTKLIB's convbin is not installed")
def test_hourly_logs_from_tibet_give_the_biases_of_their_conversion(real_data, tmp_path):
    hours = sorted((real_data / "streams/tibet").glob("*/2026-04-17/0[89].rtcm3"))
    packed = {"/".join(path.parts[-3:]) + ".gz": gzip.compress(path.read_bytes()) for path in hours}
    (tmp_path / "logs.zip").write_bytes(zipped(packed))
    (tmp_path / "rinex").mkdir()
    for name in ("tiba", "tibb"):
        (tmp_path / name).write_bytes(b"".join(path.read_bytes() for path in hours if name in path.parts))
        convert(tmp_path / name, "2026/04/17", tmp_path / "rinex", name)
    (direct,), (converted,) = process(tmp_path / "logs.zip"), process(tmp_path / "rinex")
    ours, theirs = ({row[:5]: row.value_ns for row in bias_rows(result.biases)} for result in (direct, converted))
    assert {key[2] for key in ours} == {"", "TIBA", "TIBB"}
    assert {key: ours.get(key) for key in theirs} == pytest.approx(theirs, abs=0.05)
    assert any("C1P" in key for key in ours)  # a signal that RTKLIB 2.4.3 does not know
    assert "TIBA, TIBB: The date comes from the log's ephemerides." in direct.report.warnings
    assert len(direct.report.inputs) == 4


def test_inspect_describes_a_log_without_a_date_and_a_job_asks_for_it(tmp_path, capsys):
    (path := tmp_path / "delf.rtcm3").write_bytes(made_log(without=UNDATED))
    assert main(["inspect", str(path), "--json"]) == 0
    facts = json.loads(capsys.readouterr().out)
    assert (facts["kind"], facts["epochs"], facts["first"], facts["station"]) == ("observations", 15, None, "DELF")
    assert (facts["rtcm"]["dated_by"], facts["rtcm"]["messages"]["1077"]) == ("", 15)
    assert main(["inspect", str(path), "--date", "2017-09-28"]) == 0
    assert "2017-09-28 00:00:00 to 2017-09-28 00:14:00" in capsys.readouterr().out
    for command in ("process", "tec"):
        assert main([command, str(path), "--out", str(tmp_path / command)]) == 2
        assert "Give the day on which it begins: with --date" in capsys.readouterr().err
        assert main([command, str(path), "--out", str(tmp_path / command), "--date", "2017-09-28"]) == 2
        assert "no orbits for the observations of 2017-09-28" in capsys.readouterr().err
    with pytest.raises(InputError, match="no orbits for the observations of 2017-09-28"):
        process(path, date=DAY)


def test_short_legacy_messages_get_their_whole_ranges_from_another_log_of_ephemerides(tmp_path):
    truth = observed("GR")[0]
    sent = zip(legacy_messages(truth, 1003), legacy_messages(truth, 1011), strict=True)
    short = made_log(without=(1077, *UNDATED)) + b"".join(gps + glonass for gps, glonass in sent)
    (tmp_path / "delf_20170928.rtcm3").write_bytes(short)
    (tmp_path / "orbits.rtcm3").write_bytes(made_log("GR", without=(1077, 1087)))
    (day,) = plan_days(gather([tmp_path], tmp_path), Settings()).days
    orbits, (station,) = prepare_day(day, Settings(), read_path).orbits, day.stations
    found = read_station(station, DAY, read_path, None, 30, orbits)
    for system, band in (("G", "2W"), ("R", "2P")):
        rows, true = found.systems[system], truth.systems[system]
        code_m, cycles = (
            rows.values[:, rows.codes.index(kind + band)] - true.values[:, true.codes.index(kind + band)]
            for kind in "CL"
        )
        assert np.abs(code_m).max() < 0.03
        assert np.abs((cycles + 750) % 1500 - 750).max() < 0.1
    unplaced = replace(station, sources=(replace(station.sources[0], position_m=None),))
    with pytest.raises(InputError, match="neither whole ranges nor the station's position"):
        read_station(unplaced, DAY, read_path, None, 30, orbits)


def test_a_simulated_log_says_so_and_its_ephemerides_are_the_true_orbits(tmp_path):
    options = "--stations 1 --hours 0.25 --interval 300 --systems G,R,E,C --no-swarm --rtcm"
    assert main(["simulate", *options.split(), "--out", str(tmp_path)]) == 0
    sources = gather([tmp_path / "inputs"], tmp_path)
    assert [(source.station, source.simulated, bool(source.log)) for source in sources] == [
        ("S001", True, True),
        ("", True, False),
    ]
    (day,) = plan_days(sources, Settings()).days
    broadcast, precise = (prepare_day(replace(day, orbits=(one,)), Settings(), read_path).orbits for one in day.orbits)
    assert broadcast.satellites == precise.satellites
    time_s = sources[0].first_s + np.array([0.0, 900.0])
    for satellite in precise.satellites:
        apart_m = positions_m(broadcast, satellite, time_s) - positions_m(precise, satellite, time_s)
        assert np.abs(apart_m).max() < (50 if satellite[0] == "R" else 1), satellite
