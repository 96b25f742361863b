"""Daily biases from a known truth, as tables and as stored runs."""

import dataclasses
import datetime as dt

import numpy as np

from ionoweb.formats.bias_rows import BiasRow, bias_rows, bias_table

SATELLITES = {f"G{prn:02d}": 9.0 * np.sin(prn * 2.3) for prn in range(1, 13)}
RECEIVERS = {"ABMF": 9.5, "BELE": -1.25, "CHPI": 20.0}


def january(day):
    return dt.date(2020, 1, day)


def solution(satellites=SATELLITES, receivers=RECEIVERS, datum_ns=0.0, sigmas_ns=(0.05, 0.3), pair=("C1W", "C2W")):
    """Biases whose satellites have the mean `datum_ns`, and whose sums are those of the values given."""
    shift_ns = datum_ns - (np.mean(list(satellites.values())) if satellites else 0.0)
    system = next(iter(satellites), "G")[0]
    return bias_table(
        [BiasRow(system, name, "", *pair, value + shift_ns, sigmas_ns[0]) for name, value in satellites.items()]
        + [BiasRow(system, "", name, *pair, value - shift_ns, sigmas_ns[1]) for name, value in receivers.items()]
    )


def by_name(biases, field="value_ns"):
    return {row.station + row.satellite: getattr(row, field) for row in bias_rows(biases)}


def without(values, *names):
    return {name: value for name, value in values.items() if name not in names}


def bias_run(campaign, day, biases=None, *, equipment=None, settings=None, **report_fields):
    """Return a finished run with these biases and no map. `equipment` gives fields of a Station by its name."""
    from tests.support.store import finished_run, made_up_result

    result = made_up_result(january(day) if isinstance(day, int) else day, tuple(RECEIVERS), **report_fields)
    stations = tuple(
        dataclasses.replace(entry, signals=("G C1W-C2W",), station=dataclasses.replace(entry.station, **changed))
        for entry in result.report.stations
        for changed in [(equipment or {}).get(entry.station.name, {})]
    )
    report = dataclasses.replace(result.report, stations=stations, settings=result.report.settings | (settings or {}))
    changed = {"maps": None, "slant_tec": (), "swarm": (), "biases": biases or solution(), "report": report}
    return finished_run(campaign, dataclasses.replace(result, **changed), products=())


def anchored_run(campaign, day, **report_fields):
    """Return a run of single differences: receivers alone, of which ABMF is held at a given value."""
    table = solution({}, RECEIVERS)
    table = dataclasses.replace(table, sigma_ns=np.where(table.station == "ABMF", 0.0, table.sigma_ns))
    datum = "GPS receiver biases by single differences, with ABMF at 9.500 ns held fixed."
    return bias_run(
        campaign, day, table, settings={"method": "dcb", "anchor": "ABMF=9.5"}, datum=datum, **report_fields
    )
