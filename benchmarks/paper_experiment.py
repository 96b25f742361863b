"""The published experiment on a SIMULATED day: what GPS adds to IRI, and what Swarm adds to GPS.

    .venv/bin/python benchmarks/paper_experiment.py [--stations 485] [--preset published] [--background iri2016]
                                                    [--seed N] [--keep DIR]

It ends with status 1 unless Swarm lowers the true error over the oceans by a tenth, and does not raise it on land.
"""

import argparse
import dataclasses
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ionoweb.background.models import model_background
from ionoweb.background.solar import solar_day
from ionoweb.formats.ionex import read_ionex
from ionoweb.formats.records import Maps
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.pipeline.settings import BUILT_IN_BACKGROUNDS, OPTIONS
from ionoweb.simulation.day import simulate_day
from ionoweb.simulation.scenario import Scenario
from ionoweb.simulation.truth import GLOBAL_MAP, SUMMARY, read_truth
from ionoweb.validation.maps import MapComparison, compare_maps

LEAST_OCEAN_GAIN = 0.1

# doi:10.52547/jgit.9.4.87, with 485 real stations: 2017-09-28 (Kp 7), then 2018-01-03 (Kp 1).
PUBLISHED_GAIN_OVER_IRI = "43-67 % and 15-43 %, against the IGS map"
PUBLISHED_GAIN_FROM_SWARM = "19-45 % and 13-40 %"


def read_maps(path: Path) -> Maps:
    return read_ionex(path.name, path.read_bytes()).maps


def process(inputs: Sequence[Path], out: Path, options: Sequence[str]) -> Maps:
    """Return the maps that the command line makes from some files."""
    command = [sys.executable, "-m", "ionoweb", "process", *map(str, inputs), "--out", str(out), *options]
    subprocess.run(command, check=True, stdout=sys.stderr)
    return read_maps(next(out.glob("*.INX")))


def compared(maps: Maps, other: Maps) -> MapComparison:
    comparison = compare_maps(maps, other)
    assert comparison is not None
    return comparison


def stated_rms(maps: Maps) -> MapComparison:
    """Return the RMS map's own RMS by area and epoch, as its difference from zero."""
    assert maps.rms_tecu is not None
    return compared(*(dataclasses.replace(maps, vtec_tecu=field) for field in (maps.rms_tecu, 0 * maps.rms_tecu)))


def by_area(comparison: MapComparison) -> list[float]:
    return [part.rms_tecu for part in (comparison.overall, comparison.land, comparison.ocean) if part]


def gain(before: MapComparison, after: MapComparison) -> str:
    """Return the fall in the RMS: its range over the epochs, then overall, on land and on the oceans."""
    epochs = [100 * (1 - new.rms_tecu / old.rms_tecu) for old, new in zip(before.epochs, after.epochs, strict=True)]
    overall, land, ocean = 100 * (1 - np.divide(by_area(after), by_area(before)))
    return f"{min(epochs):.0f} to {max(epochs):.0f} % | {overall:.1f} % | {land:.1f} % | {ocean:.1f} %"


def print_tables(errors: dict[str, MapComparison], stated: dict[str, MapComparison]) -> None:
    print("| Map, TECU | True error | land | ocean | Formal RMS | land | ocean |\n" + "|---" * 7 + "|")
    for name, error in errors.items():
        cells = [f"{value:.2f}" for value in by_area(error) + (by_area(stated[name]) if name in stated else [])]
        print(f"| {name} | {' | '.join([*cells, '', '', ''][:6])} |")
    iri, gps, both = errors.values()
    print("\n| Fall in | By epoch | Overall | land | ocean | Published, on two real days |\n" + "|---" * 6 + "|")
    print(f"| the true error, from IRI to GPS with Swarm | {gain(iri, both)} | {PUBLISHED_GAIN_OVER_IRI} |")
    print(f"| the formal RMS, by adding Swarm | {gain(*stated.values())} | {PUBLISHED_GAIN_FROM_SWARM} |")
    print(f"| the true error, by adding Swarm | {gain(gps, both)} | |")


def experiment(folder: Path, arguments: argparse.Namespace) -> bool:
    """Print the tables, and return whether Swarm lowered the true error enough."""
    scenario = Scenario(seed=arguments.seed)
    if not (folder / "truth" / SUMMARY).exists():
        simulate_day(folder, arguments.stations, scenario)
    names = read_truth(folder / "truth").inputs
    options = ["--preset", arguments.preset, "--background", arguments.background]
    ground = [folder / "inputs" / name for name in names if not name.startswith("SW_")]
    gps, both = process(ground, folder / "gps", options), process([folder / "inputs"], folder / "both", options)
    model = model_background(arguments.background, scenario.day, solar_day(scenario.day)).maps
    on_grid_tecu = vtec_at(model, gps.time_s[:, None, None], gps.lat_deg[:, None], gps.lon_deg)
    estimates = {"GPS": gps, "GPS with Swarm": both}
    maps = {f"IRI ({arguments.background})": dataclasses.replace(gps, vtec_tecu=on_grid_tecu), **estimates}
    truth = read_maps(folder / "truth" / GLOBAL_MAP)
    errors = {name: compared(found, truth) for name, found in maps.items()}
    print(
        f"SIMULATED {scenario.day}: {arguments.stations} stations, seed {arguments.seed}, preset {arguments.preset}\n"
    )
    print_tables(errors, {name: stated_rms(found) for name, found in estimates.items()})
    _, land, ocean = 1 - np.divide(by_area(errors["GPS with Swarm"]), by_area(errors["GPS"]))
    return bool(ocean >= LEAST_OCEAN_GAIN and land >= 0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stations", type=int, default=485)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--preset", choices=OPTIONS["preset"].choices(), default="default")
    parser.add_argument("--background", choices=BUILT_IN_BACKGROUNDS, default="pyiri")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the simulated files here, and use them again")
    arguments = parser.parse_args()
    name = f"simulated-{arguments.stations}" + f"-seed-{arguments.seed}" * bool(arguments.seed)  # as in speed.py
    with tempfile.TemporaryDirectory() as folder:
        if not experiment((arguments.keep or Path(folder)) / name, arguments):
            sys.exit("Swarm did not lower the true error over the oceans by a tenth, or raised it on land.")


if __name__ == "__main__":
    main()
