import datetime as dt

import pytest

from ionoweb.cli.main import main
from ionoweb.simulation.scenario import Scenario
from ionoweb.simulation.truth import read_truth

SMALL = ["--stations", "2", "--hours", "0.5", "--interval", "15", "--no-swarm", "--date", "2021-03-04"]


def simulate(out, *options):
    return main(["simulate", "--out", str(out), *SMALL, *options])


def contents(out):
    return {path.name: path.read_bytes() for path in out.rglob("*") if path.is_file()}


def test_the_options_reach_the_files_and_a_second_run_replaces_the_first(tmp_path, capsys):
    assert simulate(tmp_path, "--systems", "e,g", "--region", "-22,-20,165,167", "--seed", "7") == 0
    assert "SIMULATED" in capsys.readouterr().out
    truth, first = read_truth(tmp_path / "truth"), contents(tmp_path)
    assert truth.scenario == Scenario(dt.date(2021, 3, 4), 7, ("G", "E"), (-22, -20, 165, 167), 15, 0.5, None)
    assert simulate(tmp_path, "--systems", "G,E", "--region", "-22,-20,165,167", "--seed", "7", "--stations", "1") == 0
    second = contents(tmp_path)
    assert set(first) - set(second) == {"S00200SIM_R_20210630000_30M_15S_MO.crx.gz"}
    assert {name for name in second if second[name] != first[name]} == {
        "truth.json",
        "biases.BIA",
        "global.INX",
        "region.INX",
    }


def test_other_files_are_never_replaced(tmp_path, capsys):
    (tmp_path / "inputs").mkdir()
    (tmp_path / "inputs" / "tehn0010.20o").write_text("precious")
    assert simulate(tmp_path) == 2
    assert "tehn0010.20o is not from an earlier simulation" in capsys.readouterr().err
    assert contents(tmp_path) == {"tehn0010.20o": b"precious"}


def test_a_file_in_place_of_the_folder_is_reported(tmp_path, capsys):
    (tmp_path / "out").write_text("")
    assert simulate(tmp_path / "out") == 2
    assert "cannot be written" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--stations", "0"], "number of stations"),
        (["--hours", "nan"], "hours must be"),
        (["--interval", "0"], "interval must be"),
        (["--swarm", "--swarm-interval", "0"], "Swarm's interval"),
        (["--seed", "-1"], "seed"),
        (["--date", "1970-01-01"], "date must"),
        (["--systems", "J"], "must be among G, R, E and C"),
        (["--region", "40,25,44,64"], "S below N"),
    ],
)
def test_a_bad_option_is_refused_before_anything_is_written(tmp_path, capsys, options, message):
    assert simulate(tmp_path / "out", *options) == 2
    assert message in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
