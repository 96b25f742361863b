"""Print the tables of docs/regional.md that come from the real days. It takes a few minutes on two cores."""

import json
import math
from collections import defaultdict
from pathlib import Path
from typing import Any

from benchmarks.accuracy import line, print_tables, process, rms
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.bias_rows import LEGACY_PAIRS
from ionoweb.formats.containers import decompress
from ionoweb.formats.records import Biases
from ionoweb.gnss.bias_lookup import bias_ns

CASES = (
    ("2021-001", "EIJS", "42,60,-10,20"),
    ("2020-001", "BRUX", "37,64,-18,26"),
    ("2016-001", "BRST", "35,60,-22,14"),
    ("2011-282", "BRUS", "37,64,-18,26"),
    ("2020-001", "BELE", "-16,12,-64,-34"),
)
ANCHORED = (  # the day, the anchor, and the reference file
    ("2021-001", "DELF", ""),
    ("2020-001", "BRUX", "codg*"),
    ("2016-001", "BRUX", "codg*"),
    ("2016-044", "ZECK", "P1P2*"),
    ("2011-282", "BRUS", "igsg*"),
)
PRESETS = ("default", "published")


def _inputs(shared: Path, day: str) -> list[Path]:
    return [path for part in ("obs", "orbits", "aux") if (path := shared / "data/days" / day / part).exists()]


def _report(out: Path) -> dict[str, Any]:
    return json.loads((out / "report.json").read_text())


def _dstec(report: dict[str, Any]) -> dict[str, float]:
    return report["validation"]["dstec"]["overall"]["rms_tecu"]


def maps_and_forecasts(shared: Path, scratch: Path) -> None:
    gains = "Gain on the background at 0.5, 1, 2 and 5 h, %"
    line("Test station", "Background", "Global", "Regional", "Nowcast", "the paper's", gains, "the paper's")
    for day, station, region in CASES:
        words = (*_inputs(shared, day), "--region", region, "--hold-out", station)
        errors = _dstec(_report(process(scratch / station, *words)))
        nowcasts = [_report(process(scratch / station, *words, "--preset", p, command="nowcast")) for p in PRESETS]
        skills = (report["details"]["nowcast"]["skill"][1:] for report in nowcasts)
        line(
            f"{station}, {day}",
            *(errors[name] for name in ("background", "global", "ours")),
            *(_dstec(report)["ours"] for report in nowcasts),
            *(", ".join(f"{100 * lead['dstec']['gain_over_background']:.0f}" for lead in skill) for skill in skills),
        )


def single_differences(shared: Path, scratch: Path) -> None:
    line("Day and anchor", "System", "Against", "Stations", "Default, ns RMS", "Its sigmas", "The paper's, ns RMS")
    for day, anchor, pattern in ANCHORED:
        reference = next((shared / "data/days" / day / "reference").glob(pattern)) if pattern else None
        known = ("--anchor", anchor, "--receiver-biases", reference) if reference else ("--anchor", f"{anchor}=0")
        ours, papers = (
            _receivers(process(scratch / preset, *_inputs(shared, day), *known, "--preset", preset, command="dcb"))
            for preset in PRESETS
        )
        table = reference and read_biases(reference.name, decompress(reference.name, reference.read_bytes()))
        for system, rows in ours.items():
            listed = _errors_ns(rows, table) if table else {}
            errors_ns = listed or _errors_ns(rows, None)
            paper_ns = _errors_ns(papers[system], table if listed else None)
            line(
                *(f"{day}, {anchor}", system, pattern if listed else "joint"),
                ", ".join(f"{name} {error_ns:+.2f}" for name, error_ns in errors_ns.items()),
                rms(errors_ns.values()),
                rms(row["sigma_ns"] for row in rows if row["name"] in errors_ns),
                rms(paper_ns.values()) if paper_ns else "",
            )


def _receivers(out: Path) -> dict[str, list[dict[str, Any]]]:
    details, found = _report(out)["details"]["single_differences"], defaultdict(list)
    for row in details["receivers"] + details["other_receivers"]:
        if not row["anchor"]:
            found[row["system"]].append(row)
    return found


def _errors_ns(rows: list[dict[str, Any]], table: Biases | None) -> dict[str, float]:
    """Return the differences from a table's P1-P2 values, or else from the joint adjustment."""
    if table is None:
        return {row["name"]: row["difference_ns"] for row in rows}
    pairs = LEGACY_PAIRS["P1-P2"]
    errors_ns = {
        row["name"]: row["value_ns"] - bias_ns(table, row["system"], *pairs[row["system"]], station=row["name"])
        for row in rows
        if row["system"] in pairs
    }
    return {name: error_ns for name, error_ns in errors_ns.items() if math.isfinite(error_ns)}


if __name__ == "__main__":
    print_tables(__doc__, maps_and_forecasts, single_differences)
