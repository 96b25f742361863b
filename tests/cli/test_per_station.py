import csv

import pytest

from ionoweb import api
from ionoweb.cli.main import main


def tec(*words):
    return main(["tec", *map(str, words)])


def test_all_days_go_into_one_file_and_one_plot_and_a_failed_day_is_named(days_in_a_row, tmp_path, capsys):
    # The third day has no orbits.
    files = [path for day in days_in_a_row for path in day.glob("S001*")]
    files += [path for day in days_in_a_row[:2] for path in day.glob("*.SP3*")]
    assert tec(*files, "--per-station", "--out", tmp_path / "a.csv", "--plot", tmp_path / "a.svg") == 2
    assert "2017-09-30: There are no orbits" in capsys.readouterr().err
    text = (tmp_path / "a.csv").read_text()
    rows = list(csv.DictReader(text.splitlines()))
    assert len(rows) == len({row["time_gps"] for row in rows}) == 2 * 288
    assert {(row["station"], row["verdict"], row["simulated"]) for row in rows} == {("S001", "fair", "1")}
    assert "SIMULATED: VTEC at the zenith" in (tmp_path / "a.svg").read_text()

    with pytest.warns(UserWarning, match="2017-09-30: There are no orbits"):
        zenith = api.tec_per_station(files)
    assert api.zenith_csv(zenith) == text
    assert len(zenith.failures) == 1
    with pytest.raises(api.InputError, match="cannot be written"):
        api.plot_zenith(zenith, tmp_path / "a.csv" / "a.png")


def test_the_flare_of_2003_shows_within_minutes(real_data, tmp_path):
    day = real_data / "days/2003-301"
    assert tec(*day.glob("obs/ankr*"), day / "orbits", "--per-station", "--interval=30", "--out", tmp_path / "a") == 0
    rows = csv.DictReader((tmp_path / "a").read_text().splitlines())
    vtec_tecu = {row["time_gps"][11:]: float(row["vtec_tecu"]) for row in rows}
    assert abs(vtec_tecu["11:00:00"] - vtec_tecu["10:50:30"]) < 2
    assert 14 < vtec_tecu["11:10:00"] - vtec_tecu["11:00:00"] < 22


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--plot", "a.png"], "options of --per-station"),
        (["--per-station", "--plot", "a.doc"], "a.doc cannot hold the plot"),
        (["--per-station", "--plot", "out.png"], "both name out.png"),
    ],
)
def test_a_wrong_plot_is_refused_before_any_work(words, cause, capsys):
    assert tec("nowhere", "--out", "out.png", *words) == 2
    assert cause in capsys.readouterr().err
