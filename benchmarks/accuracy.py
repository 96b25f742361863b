"""Print the tables of docs/accuracy.md from the real days. It takes a few minutes on two cores.

It ends with status 1 if the default settings miss a goal.
"""

import argparse
import contextlib
import csv
import io
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from ionoweb.cli.main import main as ionoweb
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.containers import decompress
from ionoweb.gnss.bias_lookup import bias_ns

SCORED_DAYS = ("2020-001", "2020-002", "2016-001", "2011-282", "2016-044")
SCORES = ("satellite_dcb_ns", "receiver_dcb_ns", "map_near_tecu", "map_global_tecu", "within_2_sigma")
GOALS = {  # the most, for the first of SCORES
    "2020-001": (0.09, 0.55, 1.25, 2.0),
    "2016-001": (0.22, 0.45, 3.3, 5.1),
    "2011-282": (0.20, 0.40, 1.7, 6.0),
    "2016-044": (0.16, 0.55),
}
REPEATABILITY_GOALS_NS = {"G": 0.4, "E": 0.4}
BiasTable = dict[tuple[str, ...], tuple[float, float]]


def process(out: Path, *words: str | Path, command: str = "process") -> Path:
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()) as said:
        status = ionoweb([command, *map(str, words), "--out", str(out)])
    if status:
        raise SystemExit(said.getvalue())
    return out


def biases(out: Path, kind: str) -> BiasTable:
    """Return a run's biases of one kind. Of the receivers', only the pairs that gave the TEC."""
    with (out / "biases.csv").open() as table:
        rows = [row for row in csv.DictReader(table) if row["kind"] == kind]
    if kind == "receiver":
        stations = json.loads((out / "report.json").read_text())["stations"]
        main = {entry["station"]["name"]: entry["signals"] for entry in stations}
        rows = [row for row in rows if "{system} {obs1}-{obs2}".format(**row) in main[row["id"]]]
    return {(r["id"], r["system"], r["obs1"], r["obs2"]): (float(r["value_ns"]), float(r["sigma_ns"])) for r in rows}


def line(*cells: object) -> None:
    print("|", " | ".join(f"{cell:.2f}" if isinstance(cell, float) else str(cell) for cell in cells), "|", flush=True)


def rms(values: Iterable[float]) -> float:
    return float(np.sqrt(np.mean(np.square(list(values)))))


def score(shared: Path, out: Path, day: str) -> dict[str, float]:
    words = [sys.executable, shared / "tools/score.py", next(out.glob("*.INX")), shared / "data/days" / day, "--json"]
    return json.loads(subprocess.run(list(map(str, words)), check=True, capture_output=True).stdout)


def misses(what: str, found: dict[str, float], goals: Iterable[tuple[str, float]]) -> list[str]:
    return [f"{what}, {name}: {found[name]:.3f} against {most:g}" for name, most in goals if not found[name] <= most]


def against_references(shared: Path, scratch: Path) -> list[str]:
    missed = []
    line("Day", "Run", *SCORES, "dSTEC at test stations: ours", "background")
    for day in SCORED_DAYS:
        obs, orbits, aux = (shared / "data/days" / day / part for part in ("obs", "orbits", "aux"))
        runs = {"default": [aux], "no P1-C1": [], "published": [aux, "--preset", "published"]}
        for label, words in runs.items():
            out = process(scratch / day / label, obs, orbits, *words)
            scores, validation = score(shared, out, day), json.loads((out / "report.json").read_text())["validation"]
            dstec = validation["dstec"]["overall"]["rms_tecu"] if "dstec" in validation else {}
            figures = (f"{scores[name]:.3f}" if name in scores else "" for name in SCORES)
            line(day, label, *figures, dstec.get("ours", ""), dstec.get("background", ""))
            if label == "default":
                missed += misses(day, scores, zip(SCORES, GOALS.get(day, ()), strict=False))
    return missed


def repeatability(shared: Path, scratch: Path) -> list[str]:
    day = shared / "data/days/2020-001"
    second = biases(scratch / "2020-002/default", "receiver")
    files = [next((day / "obs").glob(f"{name}*")) for name in sorted({key[0] for key in second})]
    first = biases(process(scratch / "twelve", *files, day / "orbits", day / "aux"), "receiver")
    line("System", "Receiver biases", "RMS from 2020-001 to 2020-002, ns", "Median sigma, ns")
    changes_ns = {}
    for system in "GREC":
        keys = [key for key in first if key[1] == system and key in second]
        sigma_ns = float(np.median([first[key][1] for key in keys]))
        changes_ns[system] = rms(first[key][0] - second[key][0] for key in keys)
        line(system, len(keys), changes_ns[system], sigma_ns)
    return misses("Receiver biases from day to day", changes_ns, REPEATABILITY_GOALS_NS.items())


def one_station(shared: Path, scratch: Path) -> None:
    formats = shared / "data/formats"
    paths = [formats / f"bias/{centre}0OPSRAP_20240100000_01D_01D_DCB.BIA.gz" for centre in ("CAS", "GFZ")]
    files = (
        formats / "obs/BELE00BRA_R_20240100000_01D_30S_MO.crx.gz",
        formats / "nav/BRDC00IGS_R_20240100000_01D_MN.rnx.gz",
    )
    out = process(scratch / "BELE", *files, "--satellite-biases", paths[0])
    tables = [read_biases(path.name, decompress(path.name, path.read_bytes())) for path in paths]
    line("BELE, 2024-010", "Ours, ns", "Sigma, ns", "CAS", "GFZ")
    for (name, system, obs1, obs2), ours in biases(out, "receiver").items():
        line(f"{system} {obs1}-{obs2}", *ours, *(bias_ns(table, system, obs1, obs2, station=name) for table in tables))


def print_tables(description: str, *tables: Callable[[Path, Path], list[str] | None]) -> None:
    """Print each table, and end with status 1 if any returns goals that it missed."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--shared", type=Path, default=Path(__file__).resolve().parents[2] / "shared")
    shared = parser.parse_args().shared
    os.environ["IONOWEB_OFFLINE"] = "1"
    missed = []
    with tempfile.TemporaryDirectory() as scratch:
        for table in tables:
            missed += table(shared, Path(scratch)) or []
            print()
    if missed:
        sys.exit("\n".join(f"MISSED {goal}" for goal in missed))


if __name__ == "__main__":
    print_tables(__doc__, against_references, repeatability, one_station)
