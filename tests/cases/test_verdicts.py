"""The verdict tells real results apart, and begins with its cause."""

from types import SimpleNamespace

import pytest

from ionoweb.pipeline.reporting.verdict import map_verdict
from tests.support.jobs.real_days import read_report
from tests.support.station_faults import result_of


def dutch_day(real_data, *names, **settings):
    day = real_data / "days/2021-001"
    files = [next((day / "obs").glob(f"{name}*")) for name in names]
    return result_of([], *files, day / "orbits", systems=("G",), **settings).report.verdict


def test_one_station_is_fair_and_four_that_check_each_other_are_good(real_data):
    one, four = dutch_day(real_data, "delf"), dutch_day(real_data, "delf", "eijs", "wsra", "zegv")
    assert (one.level, four.level) == ("fair", "good")
    assert one.text.startswith("There is only one station")
    assert four.text.startswith("The map's error at the test station")


def test_single_differences_are_not_good_when_a_station_got_no_bias(real_data):
    verdicts = [
        dutch_day(real_data, "delf", "zegv", "wsra", *more, method="dcb", anchor=("DELF=-10.4",))
        for more in ([], ["cn00"])
    ]
    assert [verdict.level for verdict in verdicts] == ["good", "fair"]
    assert verdicts[1].text.startswith("1 of 4 stations got no bias: CN00.")


def test_a_station_that_loses_much_to_slips_is_named_and_does_not_spoil_the_day(processed):
    report = read_report(processed("2020-002"))
    assert [line[:9] for line in report["warnings"] if "cycle slips" in line] == ["BSHM lost"]
    assert "BSHM lost much data" in report["verdict"]["text"]
    assert report["verdict"]["level"] == "good"


@pytest.mark.parametrize(
    ("ours_tecu", "plain", "calibrated"),
    [(0.7, "good", "good"), (0.9, "fair", "good"), (1.1, "poor", "fair"), (1.2, "poor", "poor")],
)
def test_the_calibration_of_the_background_counts_toward_the_gain(ours_tecu, plain, calibrated):
    dstec = SimpleNamespace(overall=SimpleNamespace(rms_tecu={"ours": ours_tecu, "background": 1.0}), stations=[])
    stations, validation = [SimpleNamespace(held_out=False, hours=24)] * 5, SimpleNamespace(read=lambda part: dstec)
    assert [map_verdict(stations, validation, flag).level for flag in (False, True)] == [plain, calibrated]
