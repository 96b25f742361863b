"""The watch on simulated daily biases. `python -m benchmarks.watch` gives the rates over many more months."""

import datetime as dt
from dataclasses import replace

import pytest

from ionoweb.common.columns import concatenate
from ionoweb.pipeline.report import Verdict
from ionoweb.watch.days import Delivery
from ionoweb.watch.findings import missed_days
from ionoweb.watch.overview import watch_stations
from tests.support.samples.months import FIRST_DAY, QUIET, SHORT, Month, alerts_day_by_day, scored, simulated_runs


def day(offset):
    return FIRST_DAY + dt.timedelta(offset)


def found(runs):
    return [(finding.station, finding.kind, finding.first_day) for finding in watch_stations(runs).findings]


# One month in about twenty has a false alert, at a low latitude. In this one a station that had kept within 0.5 ns for
# 17 days stays 2 ns higher for four, by chance.
BY_CHANCE = pytest.param(0, marks=pytest.mark.xfail(strict=True, reason="noise that looks like a jump"))


@pytest.mark.parametrize("seed", [BY_CHANCE, 1, 2, 3])
def test_a_step_a_drift_and_silence_each_raise_one_alert_within_two_days_and_nothing_else_does(seed):
    month = Month()
    delays, false = scored(alerts_day_by_day(simulated_runs(month, seed), first=8), month.due_days)
    assert false == []
    assert all(delay is not None and delay <= 2 for delay in delays.values()), delays


def test_over_many_months_the_three_troubles_are_found_in_time_and_hardly_anything_else():
    month, late, false = Month(), [], []
    for seed in range(4, 24):
        runs = simulated_runs(month, seed)
        for name, due_day in month.due_days.items():
            names = [station for station, *_ in found(runs[: due_day + 3])]
            late += [(seed, name)] * (names.count(name) != 1)
            false += [(seed, other) for other in names if other not in month.due_days]
    assert len(late) <= 2 and len(set(false)) <= 1, (late, false)


@pytest.mark.parametrize(
    "month",
    [
        replace(QUIET, stations=1, storm_shows_in=("kp",)),
        replace(QUIET, stations=1, storm_shows_in=("misfit",)),
        replace(QUIET, stations=12, storm_shows_in=()),
        replace(QUIET, stations=3, satellites=0),
        replace(QUIET, stations=3, method_day=16),
    ],
    ids=["kp", "misfit", "all stations off", "another anchor", "another method"],
)
def test_a_storm_or_another_datum_raises_nothing(month):
    month = replace(month, storm_days=(11, 12, 13))
    assert [finding for seed in range(6) for finding in found(simulated_runs(month, seed))] == []


def test_one_station_alone_tells_its_step_but_two_without_satellites_do_not():
    assert found(simulated_runs(replace(SHORT, stations=1), 0)) == [("S001", "jump", day(10))]
    overview = watch_stations(simulated_runs(replace(SHORT, stations=2, satellites=0, datum_days=(99, 99)), 0))
    assert overview.findings == [] and all(row.not_judged for row in overview.rows)


def test_an_anchor_that_jumps_is_named_though_its_own_value_never_moves():
    runs = simulated_runs(replace(SHORT, satellites=0, silent_day=99, datum_days=(99, 99)), 0)
    held = [
        replace(run, biases=replace(run.biases, value_ns=run.biases.value_ns - run.biases.value_ns[0])) for run in runs
    ]
    assert found(held) == [("S001", "jump", day(10))]


def test_a_jump_of_two_systems_is_one_finding_and_a_jump_of_the_second_alone_is_found():
    def with_galileo(run, other):
        biases = other.biases
        galileo = replace(
            biases,
            system=biases.system.astype("U1").copy(),
            satellite=biases.satellite.copy(),
            obs1=biases.obs1.copy(),
            obs2=biases.obs2.copy(),
        )
        galileo.system[:], galileo.obs1[:], galileo.obs2[:] = "E", "C1C", "C5Q"
        galileo.satellite[:] = [name.replace("G", "E") for name in biases.satellite]
        stations = tuple(replace(entry, signals=(*entry.signals, "E C1C-C5Q")) for entry in run.report.stations)
        return replace(run, biases=concatenate([run.biases, galileo]), report=replace(run.report, stations=stations))

    month = replace(SHORT, silent_day=99)
    stepping, steady = simulated_runs(month, 0), simulated_runs(replace(month, step_day=99), 0)
    for gps, label in ((stepping, "GPS C1W-C2W"), (steady, "Galileo C1C-C5Q")):
        overview = watch_stations(list(map(with_galileo, gps, stepping)))
        assert [finding.label for finding in overview.findings] == [label]
        assert overview.rows[0].bias.signals == "GPS C1W-C2W"


@pytest.mark.parametrize("rate_ns", [0.06, 0.4, 1.0])
def test_a_drift_of_any_speed_raises_one_alert_however_long_it_lasts(rate_ns):
    month = replace(QUIET, stations=2, days=45, drift_day=12, drift_ns_per_day=rate_ns)
    assert [(each.station, each.kind) for _, each in alerts_day_by_day(simulated_runs(month, 0), 12)] == [
        ("S002", "drift")
    ]


def test_one_odd_day_is_a_doubt_and_poor_runs_are_not_judged():
    runs = simulated_runs(replace(SHORT, silent_day=99), 0)
    overview = watch_stations(runs[:11])
    assert overview.findings == [] and overview.rows[0].doubts == ("The bias is off its level",)
    assert overview.rows[0].bias.change_ns == pytest.approx(1.5, abs=0.3)
    poor = [replace(run, report=replace(run.report, verdict=Verdict("poor", ""))) for run in runs[10:]]
    assert found(runs[:10] + poor) == []


def test_a_station_is_missed_only_where_it_was_expected():
    def missed(*later, days=3):
        regular = [Delivery(day(offset), 1, frozenset("ABCD")) for offset in range(3 - days, 3)]
        return missed_days(
            "A", regular + [Delivery(day(at), where, *map(frozenset, sets)) for at, where, *sets in later]
        )

    assert missed() == []  # however long ago that was
    assert missed((3, 1, "B"), (5, 1, "")) == [day(3), day(5)]
    assert missed((3, 2, "BCD"), (4, 3, "BC")) == [day(3), day(4)]  # a new campaign for each day
    assert missed((3, 2, "BXYZ"), (4, 2, "XYZ")) == []  # another network
    assert missed((3, 1, "BCD", "BCD")) == []  # it was not asked for
    assert missed((400, 1, "BCD"), (401, 1, "BCD")) == []
    assert missed((3, 1, "BCD"), (4, 1, "BCD"), days=1) == []  # a guest
    assert missed((3, 1, "BCD"), (3, 2, "A")) == []
