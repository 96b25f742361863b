"""Print the tables of docs/watch.md: how soon simulated faults raise their alerts, and how often nothing should have.

It ends with status 1 if the month of RINEX misses a fault by more than two days, or raises a false alert.
"""

import argparse
import pickle
import statistics
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks import watch_month as month
from ionoweb.api import process
from ionoweb.watch.days import WatchedRun
from tests.support.samples.months import QUIET, Month, alerts_day_by_day, scored, simulated_runs

FIRST_SEED = 1000  # the limits of the detection were chosen on other seeds
USUAL = Month()
VARIANTS = {
    "Scatter of 0.3 ns": replace(USUAL, scatter_ns=(0.3, 0.3)),
    "Lingering errors with heavy tails": replace(USUAL, lingering=0.4, tails=5),
    "Scatter of 0.4 to 0.6 ns": replace(USUAL, scatter_ns=(0.4, 0.6), lingering=0.4),
    "Single differences, 4 stations": replace(USUAL, stations=4, satellites=0),
    "One station": replace(USUAL, stations=1),
    "One station, a storm that only its bias shows": replace(QUIET, stations=1, storm_shows_in=()),
}


def line(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def rates(label: str, made: Month, count: int) -> None:
    scores = [
        scored(alerts_day_by_day(simulated_runs(made, FIRST_SEED + seed), first=8), made.due_days)
        for seed in range(count)
    ]
    cells = []
    for at, (name, due_day) in enumerate(made.due_days.items()):
        delays = [found[name] for found, _ in scores if found[name] is not None]
        is_there = at < made.stations and due_day < made.days and delays
        cells.append(
            f"{sum(d <= 2 for d in delays)}, {len(delays)}, {statistics.median(delays):g}" if is_there else "–"
        )
    line(label, count, *cells, sum(len(false) for _, false in scores))


def processed(folder: Path, seed: int, label: str, names: Sequence[str]) -> list[WatchedRun]:
    """Return the month's runs of these stations. What the folder holds is not made again."""
    runs = []
    for offset in range(month.DAYS):
        inputs, kept = folder / f"day-{offset:02d}", folder / f"{label}-{offset:02d}.pickle"
        if not kept.exists():
            if not inputs.exists():
                month.write_day(inputs, offset, seed)
            files = [path for path in inputs.iterdir() if path.stem in (*names, "orbits")]
            (result,) = process(files)
            kept.write_bytes(pickle.dumps((result.biases, result.report)))
        biases, report = pickle.loads(kept.read_bytes())
        runs.append(WatchedRun(offset, 1, report, biases))
    return runs


def from_rinex(cache: Path, seed: int) -> bool:
    faulty, every = month.faulty(seed), [receiver.name for receiver in month.network(seed)]
    drifted = month.DRIFT_DAY + round(month.STEP_NS / month.DRIFT_NS_PER_DAY) - 1
    due_days = dict(zip(faulty, (month.STEP_DAY, drifted, month.SILENT_DAY), strict=True))
    is_met = True
    for title, label, names in (("20 stations", "all", every), ("The stepping station alone", "one", faulty[:1])):
        runs = processed(cache / f"seed-{seed}", seed, label, names)
        without_kp = [replace(run, report=replace(run.report, solar=None)) for run in runs]
        for kp, own in (("yes", runs), ("no", without_kp)):
            delays, false = scored(alerts_day_by_day(own), due_days)
            line(title, kp, *(delays[name] if name in names else "–" for name in faulty), len(false))
            is_met &= not false and all(
                delays[name] is not None and delays[name] <= 2 for name in names if name in delays
            )
    return is_met


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--months", type=int, default=100, help="of daily biases; each variant has a fifth as many")
    parser.add_argument("--seed", type=int, default=0, help="of the month of RINEX")
    parser.add_argument("--cache", type=Path, help="keeps that month's files and results")
    asked = parser.parse_args()
    line("Simulated RINEX", "Kp known", "Step, days", "Drift, days", "Silence, days", "False alerts")
    with tempfile.TemporaryDirectory() as scratch:
        is_met = from_rinex(asked.cache or Path(scratch), asked.seed)
    print("\nFor each fault: the months with an alert within two days, those with one at all, and the median delay.")
    line("Simulated biases", "Months", "Step", "Drift", "Silence", "False alerts")
    for label, made in {"Usual": USUAL, **VARIANTS}.items() if asked.months else ():
        rates(label, made, asked.months if made is USUAL else max(asked.months // 5, 1))
    sys.exit(not is_met)


if __name__ == "__main__":
    main()
