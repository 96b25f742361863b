"""Print the tables of "Every signal" in docs/accuracy.md, and what the further signals cost. It takes three minutes."""

import argparse
import resource
import tempfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.accuracy import BiasTable, biases, line, process, rms
from benchmarks.costs import IONOWEB, cost
from ionoweb.api import read_biases
from ionoweb.formats.bias_rows import bias_rows

LONE_STATIONS = ("BRUX", "CEBR", "BOR1", "BRST", "AMC4", "ALBH")  # at middle latitudes, of 2020-001
FEWEST_SATELLITES = 5


def centre(path: Path) -> BiasTable:
    rows = (row for row in bias_rows(read_biases(path)) if not row.station)
    return {(row.satellite, row.system, row.obs1, row.obs2): (row.value_ns, row.sigma_ns) for row in rows}


def compared(ours: BiasTable, theirs: BiasTable) -> dict[str, tuple[int, float, float]]:
    """Return, by pair, the satellites in common, their RMS difference about its mean, and the share within 2 sigma."""
    by_pair = defaultdict(list)
    for key in (key for key in ours if key in theirs):
        by_pair["{} {}-{}".format(*key[1:])].append((ours[key][0] - theirs[key][0], ours[key][1], theirs[key][1]))
    found = {}
    for pair, rows in by_pair.items():
        gaps_ns, *sigmas_ns = np.array(rows).T
        gaps_ns -= gaps_ns.mean()
        if len(rows) >= FEWEST_SATELLITES:
            found[pair] = len(rows), rms(gaps_ns), float(np.mean(np.abs(gaps_ns) < 2 * np.hypot(*sigmas_ns)))
    return found


def summary(name: str, pairs: dict[str, tuple[int, float, float]]) -> None:
    counts, rms_ns, within = np.array([*pairs.values()]).T
    line(name, len(pairs), float(np.median(rms_ns)), f"{np.average(within, weights=counts):.0%}")


def against_cas(data: Path, out: Path) -> None:
    bele, navigation = "obs/BELE00BRA_R_20240100000_01D_30S_MO.crx.gz", "nav/BRDC00IGS_R_20240100000_01D_MN.rnx.gz"
    inputs = data / "formats" / bele, data / "formats" / navigation, data / "days/2024-010/obs"
    cas, gfz = (centre(next((data / "formats/bias").glob(f"{name}*_2024010*"))) for name in ("CAS", "GFZ"))
    ours, theirs = compared(biases(process(out / "010", *inputs), "satellite"), cas), compared(gfz, cas)
    line("2024-010: pair", "satellites", "RMS, ns", "GFZ's")
    for pair, (count, rms_ns, _) in sorted(ours.items(), key=lambda item: ("GRECJ".find(item[0][0]), item[0])):
        line(pair, count, rms_ns, theirs[pair][1] if pair in theirs else "")
    line("Solution", "pairs", "median RMS, ns", "within 2 sigma")
    summary("2024-010, BELE and DGAR, against CAS", ours)
    summary("The same, on GFZ's pairs", {pair: own for pair, own in ours.items() if pair in theirs})
    summary("GFZ against CAS", theirs)
    day = data / "days/2024-011"
    alone = biases(process(out / "011", day / "obs", day / "orbits"), "satellite")
    summary("2024-011, BELE alone, against CAS", compared(alone, centre(next((day / "reference").glob("CAS*")))))


def lone_stations(day: Path, out: Path) -> None:
    """Compare single stations with the network of all others. No centre's file of that day has the further signals."""
    files = sorted((day / "obs").iterdir())
    others = [path for path in files if path.name[:4] not in LONE_STATIONS]
    network = biases(process(out / "others", *others, day / "orbits"), "satellite")
    for path in (path for path in files if path not in others):
        alone = biases(process(out / path.name, path, day / "orbits"), "satellite")
        summary(f"{day.name}, {path.name[:4]} alone, against {len(others)} others", compared(alone, network))


def costs(day: Path, out: Path, repeats: int) -> None:
    command = [IONOWEB, "process", day / "obs", day / "orbits", day / "aux", "--out"]
    choices = {"without": ["--signals", "main", "--systems", "G,R,E,C"], "all": []}
    times_s = defaultdict(list)
    for repeat in range(repeats):
        for name, options in choices.items():
            before_s = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
            wall_s = cost([*command, out / f"{name}{repeat}", *options], sampled=False).wall_s
            times_s[name].append((wall_s, sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before_s))
    without_s, all_s = (np.min(own, axis=0).tolist() for own in times_s.values())
    line(day.name, "without, s", "with all signals, s", "more")
    for name, less_s, more_s in zip(("Wall time", "Processor time"), without_s, all_s, strict=True):
        line(name, less_s, more_s, f"{more_s / less_s - 1:.1%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=Path(__file__).parents[2] / "shared/data")
    parser.add_argument("--only", choices=("cas", "lone", "time"))
    parser.add_argument("--repeats", type=int, default=5)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if arguments.only in (None, "cas"):
            against_cas(arguments.data, Path(folder))
        if arguments.only in (None, "lone"):
            lone_stations(arguments.data / "days/2020-001", Path(folder))
        if arguments.only in (None, "time"):
            costs(arguments.data / "days/2020-001", Path(folder), arguments.repeats)
