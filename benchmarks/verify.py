"""`ionoweb manage verify` on a year of stored runs, against `sha256sum` on the same files. It needs the real data."""

import argparse
import statistics
import sys
import tempfile
from pathlib import Path

from benchmarks.costs import IONOWEB, cost
from benchmarks.service import running_service, store_a_year, through_celery

DAY = Path(__file__).resolve().parents[2] / "shared" / "data" / "days" / "2020-001"
MOST_RATIO = 2.0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--repeats", type=int, default=3)
    repeats = parser.parse_args().repeats
    with tempfile.TemporaryDirectory() as folder, running_service(Path(folder)):
        run, _ = through_celery("bench", [DAY / part for part in ("obs", "orbits", "aux")])
        runs = store_a_year(run, downloads=True)  # with one station's slant TEC, so that the rows weigh the most
        stored = Path(folder, "files")
        sizes = [path.stat().st_size for path in stored.rglob("*") if path.is_file()]
        commands = ["find", stored, "-type", "f", "-exec", "sha256sum", "{}", "+"], [IONOWEB, "manage", "verify"]
        rounds = [[cost(words, sampled=False).wall_s for words in commands] for _ in range(repeats)]
    plain_s, verify_s = map(statistics.median, zip(*rounds, strict=True))
    print(f"{len(runs)} runs in {len(sizes):,} files of {sum(sizes) / 1e9:.1f} GB, the median of {repeats} rounds:")
    print(f"verify {verify_s:.1f} s, sha256sum {plain_s:.1f} s, ratio {verify_s / plain_s:.2f}")
    sys.exit(verify_s > MOST_RATIO * plain_s)


if __name__ == "__main__":
    main()
