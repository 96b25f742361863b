"""A run's biases in its summary: one pair of codes for each constellation."""

from collections import Counter
from collections.abc import Sequence

from frontend.summaries.sheet import ACCENT, BODY_PT, LINE, MARGIN_PT, MUTED, SMALL, Sheet, plain
from ionoweb.common.phrases import counted
from ionoweb.formats.bias_rows import BiasRow, bias_rows, longest_spans
from ionoweb.formats.records import Biases
from ionoweb.gnss.signals import SYSTEM_NAMES, pair_order
from ionoweb.pipeline.report import Report
from ionoweb.pipeline.reporting.credits import credits_of, with_nominal_sigmas

_MOST_SYSTEMS = 5
_MOST_IN_TABLE = 12
_MOST_NAMES = 70


def _preference(report: Report, row: BiasRow) -> tuple[object, ...]:
    """Return a key that puts first the pairs that gave the stations' TEC."""
    gave_tec = any(f"{row.system} {row.obs1}-{row.obs2}" in entry.signals for entry in report.stations)
    return not gave_tec, *pair_order(row.system, row.obs1, row.obs2)


def _by_system(rows: Sequence[BiasRow]) -> dict[str, list[BiasRow]]:
    systems = sorted({row.system for row in rows}, key=lambda system: pair_order(system, "", ""))[:_MOST_SYSTEMS]
    return {system: [row for row in rows if row.system == system] for system in systems}


def _commonest(report: Report, rows: Sequence[BiasRow]) -> list[BiasRow]:
    """Return the rows of one pair: the preferred one of those that most of the owners have."""
    counts, samples = Counter(row[3:5] for row in rows), {row[3:5]: row for row in rows}
    common = [pair for pair, count in counts.items() if count >= 0.7 * max(counts.values())]
    best = min(common, key=lambda pair: _preference(report, samples[pair]))
    return [row for row in rows if row[3:5] == best]


def _chart(sheet: Sheet, title: str, rows: Sequence[BiasRow], left_pt: float, width_pt: float) -> None:
    system, names = SYSTEM_NAMES.get(rows[0].system, rows[0].system), [row.station or row.satellite for row in rows]
    sheet.put(f"{title}, {system} {rows[0].obs1}-{rows[0].obs2}", MARGIN_PT + left_pt, sheet.y_pt - 3, SMALL)
    axes = sheet.axes(44, left_pt, width_pt)
    axes.axhline(0, color=LINE, linewidth=0.5)
    values_ns, sigmas_ns = [row.value_ns for row in rows], [row.sigma_ns for row in rows]
    axes.errorbar(range(len(rows)), values_ns, sigmas_ns, fmt="o", color=ACCENT, markersize=1.8, elinewidth=0.6)
    fitting = len(rows) <= _MOST_NAMES * width_pt / BODY_PT * 1.6
    labels = [plain(name)[:9] for name in names] * fitting
    axes.set_xticks(range(len(labels)), labels, rotation=90, size=4.5, parse_math=False)
    axes.set_xlabel("" if fitting else f"{len(rows)} in the order of their names", size=6, color=MUTED)
    axes.set_xlim(-1, len(rows))
    axes.locator_params("y", nbins=4)


def _charts(sheet: Sheet, panels: Sequence[tuple[str, list[BiasRow]]]) -> None:
    across = 2
    for first in range(0, len(panels), across):
        sheet.y_pt += 14
        for place, (title, rows) in enumerate(panels[first : first + across]):
            _chart(sheet, title, rows, 22 + place * BODY_PT / across, BODY_PT / across - 26)
        sheet.y_pt += 62


def _table(sheet: Sheet, report: Report, systems: dict[str, list[BiasRow]], stations: Sequence[str]) -> None:
    column_pt = (BODY_PT - 44) / max(len(systems), 3)
    sheet.y_pt += 14
    sheet.put("Receiver", MARGIN_PT, sheet.y_pt, SMALL, bold=True)
    for line, station in enumerate(stations, 1):
        sheet.put(station[:9], MARGIN_PT, sheet.y_pt + 10.5 * line, SMALL)
    for column, (system, rows) in enumerate(systems.items()):
        right_pt = MARGIN_PT + 44 + column_pt * (column + 1)
        sheet.put(SYSTEM_NAMES.get(system, system), right_pt, sheet.y_pt, SMALL, bold=True, ha="right")
        for line, station in enumerate(stations, 1):
            if own := [row for row in rows if row.station == station]:
                row, y_pt = min(own, key=lambda row: _preference(report, row)), sheet.y_pt + 10.5 * line
                sigma = f" ± {row.sigma_ns:.2f}" if row.sigma_ns >= 0.005 else ""
                sheet.put(f"{row.value_ns:.2f}{sigma}", right_pt - 27, y_pt, SMALL - 0.5, ha="right")
                sheet.put(f"{row.obs1}-{row.obs2}", right_pt, y_pt, 5, ha="right", color=MUTED)
    sheet.y_pt += 10.5 * len(stations) + 4


def draw_biases(sheet: Sheet, report: Report, biases: Biases) -> None:
    """Draw the satellites' biases, and list or draw the receivers'."""
    credits = credits_of(report, biases)
    rows = [row for row in bias_rows(with_nominal_sigmas(longest_spans(biases), credits)) if row.is_general]
    satellites, receivers = (_by_system([row for row in rows if bool(row.station) == kind]) for kind in (False, True))
    pairs = counted(len({(row.system, *row[3:5]) for row in rows}), "pair")
    sheet.note(
        f"Differential code biases of {report.day} in ns, with one standard deviation. The run has {pairs} of codes, "
        "and one is shown for each constellation. A bias that changed within the day is shown for its longest span."
    )
    panels = [("Satellites", _commonest(report, own)) for own in satellites.values()]
    stations = sorted({row.station for row in rows} - {""})
    if len(stations) > _MOST_IN_TABLE:
        chosen = [_commonest(report, own) for own in receivers.values()]
        panels += [(f"{len(own)} of {len(stations)} receivers", own) for own in chosen]
    _charts(sheet, panels)
    if 0 < len(stations) <= _MOST_IN_TABLE:
        _table(sheet, report, receivers, stations)
    copied = "".join(
        f" Some values are copied from {source}." for source in sorted({c.source for c in credits.values()})
    )
    sheet.y_pt += 3
    sheet.note(f"Datum: {report.datum}{copied}", 5)
