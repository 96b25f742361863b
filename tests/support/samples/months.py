"""Simulated daily biases of a network, with the scatter of real days, and the alerts that they raise day by day."""

import dataclasses
import datetime as dt
from dataclasses import dataclass

import numpy as np

from ionoweb.formats.bias_rows import BiasRow, bias_table
from ionoweb.gnss.records import Station
from ionoweb.pipeline.report import Report, Solar, StationReport, Verdict
from ionoweb.pipeline.results import DayResult
from ionoweb.pipeline.settings import Settings
from ionoweb.watch.days import WatchedRun
from ionoweb.watch.overview import watch_stations

FIRST_DAY = dt.date(2020, 1, 1)
STEPPING, DRIFTING, SILENT = "S001", "S002", "S003"
STEP_NS = 1.5
_SETTINGS = Settings().as_text()


@dataclass(frozen=True)
class Month:
    """Days count from 0. A fault that begins on day 99 never does."""

    stations: int = 20
    days: int = 30
    step_day: int = 17
    drift_day: int = 13
    drift_ns_per_day: float = 0.15
    silent_day: int = 24
    storm_days: tuple = (10, 11)
    storm_shows_in: tuple = ("kp", "misfit")  # besides the biases
    scatter_ns: tuple = (0.2, 0.3)  # but every fourth station is at a low latitude, with 0.8 to 1.5 ns
    lingering: float = 0.0  # the correlation of errors from day to day. At low latitudes it is 0.5
    tails: float = 1000  # Student's degrees of freedom
    satellites: int = 8  # few, so that one moves the datum by much. With none, an anchor holds it
    datum_days: tuple = (6, 21)  # a satellite leaves and another joins, or the anchor changes
    method_day: int = 99  # from which another method gives each station another error

    @property
    def due_days(self):
        """The day from which each fault is there to be found. A drift is, once it has grown as large as the step."""
        drifted = self.drift_day + round(STEP_NS / self.drift_ns_per_day) - 1
        return {STEPPING: self.step_day, DRIFTING: drifted, SILENT: self.silent_day}


QUIET = Month(step_day=99, drift_day=99, silent_day=99)
# The same troubles, soon and plain, for tests that store each day.
SHORT = Month(3, 14, 10, 99, silent_day=12, storm_days=(), scatter_ns=(0.05, 0.1), satellites=5, datum_days=(3, 8))


def _receivers_ns(month, random):
    """Return the receivers' estimates by day and station, and their scatters."""
    day, count = np.arange(month.days)[:, None], month.stations
    is_low = np.arange(count) % 4 == 3
    scatter_ns = np.where(is_low, random.uniform(0.8, 1.5, count), random.uniform(*month.scatter_ns, count))
    errors = random.standard_t(month.tails, (month.days, count)) * np.sqrt(1 - 2 / month.tails)
    kept = np.where(is_low, 0.5, month.lingering)
    for at in range(1, month.days):
        errors[at] = kept * errors[at - 1] + np.sqrt(1 - kept**2) * errors[at]
    storm_ns = random.normal(1, 1, count) + random.normal(0, 0.7, errors.shape)  # much the same on each of its days
    value_ns = random.normal(0, 8, count) + scatter_ns * errors + np.isin(day, month.storm_days) * storm_ns
    value_ns += (day >= month.method_day) * random.normal(0, 1.5, count)
    value_ns += STEP_NS * (day >= month.step_day) * (np.arange(count) == 0)
    value_ns -= month.drift_ns_per_day * np.maximum(day - month.drift_day + 1, 0) * (np.arange(count) == 1)
    return value_ns, scatter_ns


def _report(month, day, names, random, settings):
    signs = month.storm_shows_in if day in month.storm_days else ()
    misfits_tecu = random.lognormal(0, 0.1, len(names)) * (2.5 if "misfit" in signs else 1)
    places = (
        Station(name, (3.9e6, 3e5, 5e6), 50.0, 4.0, 0.0, receiver_type="SIMULATED", simulated=True) for name in names
    )
    entries = tuple(
        StationReport(place, ("G C1W-C2W",), 24.0, 900, 3, 5, 2.0, 90, misfit_tecu, False, (), ())
        for place, misfit_tecu in zip(places, misfits_tecu.tolist(), strict=True)
    )
    solar, verdict = Solar(80.0, 80.0, 8.0 if "kp" in signs else 2.0), Verdict("good", "Simulated.")
    return Report(FIRST_DAY + dt.timedelta(day), settings, True, verdict, "", "pyiri", solar, (), (), (), entries)


def simulated_runs(month, seed):
    """Return a run for each day. Each is on a datum of its own: zero mean, or an anchor's given value."""
    random, runs = np.random.default_rng(seed), []
    receivers_ns, scatter_ns = _receivers_ns(month, random)
    satellites_ns = np.concatenate([[12.0, -12.0], random.normal(0, 4, 30)])[: month.satellites]
    for day in range(month.days):
        here = [at for at in range(month.stations) if at != 2 or day < month.silent_day]
        leaves, joins = (day >= each for each in month.datum_days)
        prns = [at for at in range(month.satellites) if not ((at == 0 and leaves) or (at == 1 and not joins))]
        settings = _SETTINGS | {"preset": "published" if day >= month.method_day else "default"}
        if prns:
            shift_ns = satellites_ns[prns].mean()
        else:
            anchor = here[-1 - leaves]
            shift_ns = 5.0 * joins - receivers_ns[day, anchor]
            settings |= {"method": "dcb", "anchor": f"S{anchor + 1:03d}={5.0 * joins}"}
        noisy_ns = satellites_ns - shift_ns + random.normal(0, 0.05, month.satellites)
        rows = [BiasRow("G", f"G{at + 5:02d}", "", "C1W", "C2W", noisy_ns[at], 0.1) for at in prns]
        names = [f"S{at + 1:03d}" for at in here]
        rows += [
            BiasRow("G", "", name, "C1W", "C2W", receivers_ns[day, at] + shift_ns, 0.3 + scatter_ns[at] / 3)
            for name, at in zip(names, here, strict=True)
        ]
        runs.append(WatchedRun(day, 1, _report(month, day, names, random, settings), bias_table(rows)))
    return runs


def alerts_day_by_day(runs, first=0):
    """Return each alert with the day that raised it, had the runs come one by one. It is as it was last found."""
    alerts = []
    for count in range(first + 1, len(runs) + 1):
        for finding in watch_stations(runs[:count]).findings:
            same = [alert for alert in alerts if alert[1].is_same_trouble(finding)]
            if same:
                same[0][1] = finding
            else:
                alerts.append([count - 1, finding])
    return [tuple(alert) for alert in alerts]


def scored(alerts, due_days):
    """Return the delay of each fault's alert in days, None if it raised none, and the alerts that are false."""
    delays, false = dict.fromkeys(due_days), []
    for day, finding in alerts:
        name = finding.station
        fits = name in delays and (finding.kind == "silence") == (name == list(due_days)[2])
        if fits and delays[name] is None and (day >= due_days[name] or name == list(due_days)[1]):
            delays[name] = day - due_days[name]
        else:
            false.append(finding)
    return delays, false


def store_run(campaign, run, **changes):
    """Return one of `simulated_runs` as a finished run of a campaign. `changes` are fields of its report."""
    from tests.support.store import finished_run

    report = dataclasses.replace(run.report, **changes)
    return finished_run(campaign, DayResult(report.day, None, run.biases, (), (), report, {}), products=())
