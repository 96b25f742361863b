"""Print the table of docs/performance.md, with pygnss-tec measured in the same run.

    .venv/bin/python -m benchmarks.speed [--only PART,...] [--keep DIR]

The parts are reading, tec, regional, release, day, large, scaling, fast, service and help.

It needs Linux, the real data, the git history, 3 GB of disk and about 20 minutes.
The status is 1 if a target is missed.
"""

import argparse
import functools
import gzip
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.costs import IONOWEB, Cost, Words, cost, least_s, side_by_side_s
from benchmarks.peer import peer_tec_command, peer_times_s, wall_s
from benchmarks.service import running_service, store_a_year, through_celery
from benchmarks.viewer import latency_ms
from ionoweb.formats.rinex_obs import read_observations
from ionoweb.gnss.signals import wanted_codes

ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "be55cc2"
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
        self.data, self.folder = data, folder.absolute()
        folder.mkdir(parents=True, exist_ok=True)
        self.real_day = [data / "days/2020-001" / part for part in ("obs", "orbits", "aux")]
        self.station = data / "formats/obs/BELE00BRA_R_20240100000_01D_30S_MO.crx.gz"
        self.station_orbits = data / "formats/nav/BRDC00IGS_R_20240100000_01D_MN.rnx.gz"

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

    def first_release(self) -> Words:
        """Return the command `ionoweb` of version 1.0.0, from this repository's history."""
        source = self.folder / FIRST_RELEASE
        if not source.exists():
            archive = subprocess.check_output(["git", "archive", f"--prefix={FIRST_RELEASE}/", FIRST_RELEASE], cwd=ROOT)
            subprocess.run(["tar", "-x"], input=archive, cwd=self.folder, check=True)
        return ["env", f"PYTHONPATH={source}", sys.executable, "-P", "-m", "ionoweb"]

    @functools.cached_property
    def real_day_s(self) -> float:
        return least_s(self.process(self.real_day), 4)  # the first may compile the kernels

    @functools.cached_property
    def large_day(self) -> Cost:
        cost(self.process(self.simulated(6, 485)), sampled=False)  # may compile the kernels
        return cost(self.process(self.simulated(485)))


def reading(bench: Bench) -> Iterator[Row]:
    path = bench.station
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


def _ratio(work: str, commands: list[Words], other: str, most: float, repeats: int) -> Row:
    own_s, other_s = side_by_side_s(commands, repeats)  # the first round may compile the kernels
    measured = f"{own_s:.2f} s: {own_s / other_s:.2f} times the {other_s:.2f} s of {other}"
    return Row(work, measured, f"{most:g} times", own_s <= most * other_s)


def one_station(bench: Bench) -> Iterator[Row]:
    inputs, out = (bench.station, bench.station_orbits), bench.folder / "tec.csv"
    commands: list[Words] = [[IONOWEB, "tec", *inputs, "--out", out], peer_tec_command(*inputs, out)]
    yield _ratio("`ionoweb tec` on BELE's 2024-010, from the start of the process", commands, "the peer", 1, 7)


def regional(bench: Bench) -> Iterator[Row]:
    jobs = (
        ("BELE's 2024-010", [bench.station, bench.station_orbits], "-12,8,-58,-38"),
        ("2020-001 over Europe", bench.real_day, "35,70,-10,30"),
    )
    for label, inputs, region in jobs:
        commands = [bench.process([*inputs, f"--region={region}"]), bench.process(inputs)]
        yield _ratio(f"A regional run of {label}", commands, "a global run", 1.6, 3)


def release(bench: Bench) -> Iterator[Row]:
    own = bench.process(bench.real_day)
    yield _ratio("`ionoweb process` on 2020-001", [own, [*bench.first_release(), *own[1:]]], "version 1.0.0", 1.25, 4)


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
    met = found.wall_s < 60 and found.peak_mb < 1500
    yield Row("485 simulated GPS stations at 30 s, and Swarm at 1 s", _said(found), "60 s, 1.5 GB", met)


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
    "tec": one_station,
    "regional": regional,
    "release": release,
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
    parser.add_argument("--data", type=Path, default=ROOT.parent / "shared" / "data")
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
