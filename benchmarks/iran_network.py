"""A SIMULATED national network over Iran: regional map, nowcast and single differences, each against the truth.

    .venv/bin/python benchmarks/iran_network.py [--stations 43] [--seed 0] [--keep DIR]

Six of the stations are test stations, which the maps are made without.
"""

import argparse
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ionoweb.background.models import calibrated_background
from ionoweb.background.solar import solar_day
from ionoweb.common.columns import Floats
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.bias_rows import bias_rows
from ionoweb.formats.ionex import read_ionex
from ionoweb.formats.records import Biases, Maps
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.pipeline.methods.forecast_skill import LEADS_H
from ionoweb.simulation.day import simulate_day
from ionoweb.simulation.density import make_world, vertical_tecu
from ionoweb.simulation.scenario import Scenario
from ionoweb.simulation.truth import BIASES

SITES = (26, 39, 45, 62)
REGION = "24,41,43,64"
TEST_STATIONS = 6
LABELS = {"none": "No map", "background": "Background", "global": "Global map", "ours": "Regional map"}


@dataclass(frozen=True)
class Output:
    report: dict[str, Any]
    biases: Biases
    maps: Maps | None


def run(folder: Path, name: str, command: str, *options: str) -> Output:
    """Return what a command makes of the simulated files."""
    out = folder / name
    words = [sys.executable, "-m", "ionoweb", command, str(folder / "inputs"), "--out", str(out), *options]
    subprocess.run(words, check=True, stdout=sys.stderr)
    maps = next((read_ionex(path.name, path.read_bytes()).maps for path in out.glob("*.INX")), None)
    biases = read_biases(name, next(out.glob("*.BIA")).read_bytes())
    return Output(json.loads((out / "report.json").read_text()), biases, maps)


def table(heads: Sequence[str], rows: Iterable[Sequence[str | float]]) -> None:
    lines = [heads, ["---"] * len(heads), *([c if isinstance(c, str) else f"{c:.2f}" for c in row] for row in rows)]
    print("\n".join(f"| {' | '.join(line)} |" for line in lines), end="\n\n")


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.square(values))))


def map_table(scenario: Scenario, outputs: dict[str, Output]) -> None:
    """Print each map's true error, over the network's area, hourly."""
    time_s = scenario.start_s + 3600 * np.arange(1.0, 24)
    lat_deg, lon_deg = np.arange(SITES[0], SITES[1] + 0.5)[:, None], np.arange(SITES[2], SITES[3] + 0.5)
    world, nodes = make_world(scenario), (time_s[:, None, None], lat_deg, lon_deg)
    true_tecu = np.array([vertical_tecu(world, epoch_s, lat_deg, lon_deg) for epoch_s in time_s])
    background = calibrated_background(scenario.day, solar_day(scenario.day)).maps
    rows: list[list[Any]] = [["Background", rms(vtec_at(background, *nodes) - true_tecu), "", "", ""]]
    for name, output in outputs.items():
        assert output.maps is not None
        error_tecu, stated_tecu = (
            vtec_at(output.maps, *nodes) - true_tecu,
            vtec_at(output.maps, *nodes, output.maps.rms_tecu),
        )
        dstec_tecu = output.report["validation"]["dstec"]["overall"]["rms_tecu"]["ours"]
        rows.append(
            [name, rms(error_tecu), rms(stated_tecu), f"{np.mean(abs(error_tecu) <= 2 * stated_tecu):.0%}", dstec_tecu]
        )
    table(["TECU", "True error", "Stated RMS", "Within 2 sigma", "dSTEC at test stations"], rows)


def skill_table(outputs: dict[str, Output]) -> None:
    rows = []
    for name, output in outputs.items():
        errors_tecu = [skill["vtec"]["rms_tecu"] for skill in output.report["details"]["nowcast"]["skill"]]
        kinds = {name: "forecast"} | ({} if rows else {"Persistence": "persistence", "Background": "background"})
        rows += [[label, *(errors[kind] for errors in errors_tecu)] for label, kind in kinds.items()]
    table(["VTEC error at the test stations, TECU", "Analysis", *(f"{lead:g} h" for lead in LEADS_H)], rows)


def positioning_tables(positioning: dict[str, Any]) -> None:
    overall = positioning["overall"]
    rows = (
        [label, *(overall[part][key] for part in ("horizontal_m", "vertical_m", "total_m"))]
        for key, label in LABELS.items()
    )
    table(["L1 position error, m", "Horizontal", "Vertical", "3-D"], rows)
    rows = (
        [
            f"{line['first']}-{line['second']}",
            f"{line['length_km']:.0f}",
            *(line["length_error_m"][key] for key in LABELS),
        ]
        for line in positioning["baselines"]
    )
    table(["Error of an L1 baseline's length, m", "km", *LABELS.values()], rows)


def bias_table(truth: Biases, outputs: dict[str, Output]) -> None:
    rows = []
    for name, output in outputs.items():
        main = {entry["station"]["name"]: entry["signals"] for entry in output.report["stations"]}
        own = [r for r in bias_rows(output.biases) if f"{r.system} {r.obs1}-{r.obs2}" in main.get(r.station, ())]
        error_ns = np.array([r.value_ns - bias_ns(truth, r.system, r.obs1, r.obs2, station=r.station) for r in own])
        error_ns = error_ns[np.isfinite(error_ns)]
        rows.append([name, str(len({row.station for row in own})), rms(error_ns), float(np.abs(error_ns).max())])
    table(["Receiver biases", "Stations", "RMS error, ns", "Largest"], rows)


def experiment(folder: Path, stations: int, seed: int) -> None:
    scenario = Scenario(seed=seed, region=SITES, interval_s=60, swarm_interval_s=None)
    names = [station.receiver.name for station in simulate_day(folder, stations, scenario).stations]
    truth = read_biases(BIASES, (folder / "truth" / BIASES).read_bytes())
    tested, published = ("--hold-out", ",".join(names[-TEST_STATIONS:])), ("--preset", "published")
    region = (*tested, "--region", REGION)
    maps = {
        "Global map": run(folder, "global", "process", *tested),
        "Regional map": run(folder, "regional", "process", *region),
        "Regional map, the paper's method": run(folder, "regional-published", "process", *region, *published),
    }
    nowcasts = {
        "Nowcast": run(folder, "nowcast", "nowcast", *region),
        "Nowcast, the paper's method": run(folder, "nowcast-published", "nowcast", *region, *published),
    }
    anchor = ("--anchor", names[0], "--receiver-biases", str(folder / "truth" / BIASES))
    biases = {
        "Joint adjustment": maps["Global map"],
        "Single differences": run(folder, "dcb", "dcb", *anchor),
        "Single differences, the paper's method": run(folder, "dcb-published", "dcb", *anchor, *published),
    }
    print(
        f"SIMULATED {scenario.day}: {stations} stations over Iran, {TEST_STATIONS} of them for testing, seed {seed}\n"
    )
    map_table(scenario, maps | nowcasts)
    skill_table(nowcasts)
    positioning_tables(maps["Regional map"].report["validation"]["positioning"])
    bias_table(truth, biases)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stations", type=int, default=43)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="leave the files and results here")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        experiment(arguments.keep or Path(folder), arguments.stations, arguments.seed)


if __name__ == "__main__":
    main()
