"""Print the table of docs/performance.md, with pygnss-tec measured in the same run.

    .venv/bin/python -m benchmarks.speed [--only reading,day,large,scaling,fast,service,help] [--keep DIR]

It needs Linux, the real data, 3 GB of disk and about a quarter of an hour. The status is 1 if a target is missed.
"""

import argparse
import functools
import gzip
import random
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.costs import IONOWEB, Cost, Words, cost, least_s
from benchmarks.peer import peer_times_s, wall_s
from benchmarks.service import running_service, store_a_year, through_celery
from benchmarks.viewer import latency_ms
from ionoweb.formats.rinex_obs import read_observations
from ionoweb.gnss.signals import wanted_codes

SIZES = (50, 500, 2000)
LINEAR = 1.1  # the most that the cost of a further station may rise from the first step in size to the second


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    target: str
    met: bool


class Bench:
    def __init__(self, data: Path, folder: Path) -> None:
        self.data, self.folder = data, folder
        self.real_day = [data / "days/2020-001" / part for part in ("obs", "orbits", "aux")]

    def process(self, inputs: Words) -> Words:
        return [IONOWEB, "process", *inputs, "--out", self.folder / "out"]

    def simulated(self, stations: int, most: int = 0) -> list[Path]:
        """Return the files of a simulated day's first stations, with its orbits and Swarm at 1 s."""
        most = max(stations, most)
        day = self.folder / f"simulated-{most}"
        if not (day / "truth" / "truth.json").exists():
            cost([IONOWEB, "simulate", "--stations", str(most), "--out", day], sampled=False)
        files = sorted((day / "inputs").iterdir())
        observations = [path for path in files if ".crx" in path.suffixes]
        return observations[:stations] + [path for path in files if ".crx" not in path.suffixes]

    @functools.cached_property
    def real_day_s(self) -> float:
        return least_s(self.process(self.real_day), 4)  # the first may compile the kernels

    @functools.cached_property
    def large_day(self) -> Cost:
        return cost(self.process(self.simulated(485)))


def reading(bench: Bench) -> Iterator[Row]:
    path = bench.data / "formats/obs/BELE00BRA_R_20240100000_01D_30S_MO.crx.gz"
    peer_s = min(peer_times_s([path] * 5))
    gunzip_s = min(wall_s(lambda: gzip.decompress(path.read_bytes())) for _ in range(9))
    for label, choice in (("every column", ()), ("the columns for TEC", (wanted_codes,))):
        own_s = min(
            wall_s(lambda more: read_observations(path.name, path.read_bytes(), *more), choice) for _ in range(9)
        )
        yield Row(
            f"Reading BELE's 2024-010, {label}",
            f"{own_s:.3f} s: {peer_s / own_s:.1f} times as fast as the peer's {peer_s:.2f} s, "
            f"{own_s / gunzip_s:.1f} times the gunzip",
            "6 times; 4 times",
            6 * own_s <= peer_s and own_s <= 4 * gunzip_s,
        )


def real_day(bench: Bench) -> Iterator[Row]:
    observations, orbits, _ = bench.real_day
    files = sorted(observations.iterdir())
    peer_s = peer_times_s(files, orbits / "brdc0010.20n.gz")
    share = bench.real_day_s / (sum(peer_s) / len(peer_s) * len(files))
    yield Row(
        f"`ionoweb process` on 2020-001, {len(files)} stations",
        f"{bench.real_day_s:.1f} s. The peer's station TEC takes {sum(peer_s):.1f} s for the {len(peer_s)} files "
        f"that it accepts. Per station, {share:.2f} of its time",
        "0.5",
        share <= 0.5,
    )


def _said(found: Cost) -> str:
    return f"{found.wall_s:.0f} s, {found.peak_mb / 1000:.2f} GB"


def large_day(bench: Bench) -> Iterator[Row]:
    found = bench.large_day
    met = found.wall_s <= 120 and found.peak_mb <= 3000
    yield Row("485 simulated GPS stations at 30 s, and Swarm at 1 s", _said(found), "120 s, 3 GB", met)


def scaling(bench: Bench) -> Iterator[Row]:
    costs = [cost(bench.process(bench.simulated(size, SIZES[-1]))) for size in SIZES]
    first_ms, second_ms = (1000 * (costs[i + 1].wall_s - costs[i].wall_s) / (SIZES[i + 1] - SIZES[i]) for i in (0, 1))
    yield Row(
        "The same with 50, 500 and 2,000 stations",
        f"{'; '.join(map(_said, costs))}. A further station costs {first_ms:.0f} ms, then {second_ms:.0f} ms",
        "linear",
        second_ms <= LINEAR * first_ms and costs[2].peak_mb / SIZES[2] <= costs[1].peak_mb / SIZES[1],
    )


def fast_station(bench: Bench) -> Iterator[Row]:
    day = bench.folder / "fast"
    options = "--stations", "1", "--interval", "1", "--systems", "G,R,E,C", "--no-swarm"
    if not day.exists():
        cost([IONOWEB, "simulate", *options, "--out", day], sampled=False)
    found = cost(bench.process([day / "inputs"]))
    measured = f"{found.peak_mb:.0f} MB, {found.wall_s:.1f} s"
    yield Row("One simulated station at 1 s for a day, four constellations", measured, "500 MB", found.peak_mb < 500)


def service(bench: Bench) -> Iterator[Row]:
    jobs = {"485 simulated stations": (bench.simulated(485), bench.large_day.wall_s)}
    jobs["2020-001"] = bench.real_day, bench.real_day_s
    with tempfile.TemporaryDirectory() as folder, running_service(Path(folder)) as address:
        for number, (label, (paths, command_s)) in enumerate(jobs.items()):
            run, spent_s = through_celery(f"bench-{number}", paths)
            measured = f"{spent_s:.1f} s: {spent_s / command_s:.2f} times the command line"
            yield Row(f"{label} through Celery", measured, "1.3 times", spent_s <= 1.3 * command_s)
        runs = random.Random(0).choices(store_a_year(run), k=1000)
        calls: dict[str, Callable[[int], str]] = {
            "A map frame": lambda n: f"grids/vtec?epoch={n % 13}",
            "A point series": lambda n: f"series?lat={n % 170 - 85}&lon={7 * n % 360 - 180}",
        }
        for label, call in calls.items():
            found_ms = latency_ms(address, lambda n, call=call: f"/api/v1/runs/{runs[n]}/{call(n)}")
            work = f"{label} from any of 365 runs, 20 clients, 95th percentile"
            yield Row(work, f"{found_ms:.0f} ms", "100 ms", found_ms < 100)


def help_text(bench: Bench) -> Iterator[Row]:
    spent_s = least_s([IONOWEB, "--help"], 5)
    yield Row("`ionoweb --help`", f"{spent_s:.2f} s", "0.3 s", spent_s <= 0.3)


PARTS = {
    "reading": reading,
    "day": real_day,
    "large": large_day,
    "scaling": scaling,
    "fast": fast_station,
    "service": service,
    "help": help_text,
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", type=lambda text: [PARTS[name] for name in text.split(",")], default=PARTS.values())
    parser.add_argument("--data", type=Path, default=Path(__file__).resolve().parents[2] / "shared" / "data")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the simulated files here, and use them again")
    given, missed = parser.parse_args(), False
    print("| Work | Measured | Target | |\n|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(given.data, given.keep or Path(folder))
        for row in (row for part in given.only for row in part(bench)):
            print(f"| {row.work} | {row.measured} | {row.target} | {'met' if row.met else 'MISSED'} |", flush=True)
            missed |= not row.met
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
