"""A year's series of a point and of a station, from a service with 365 stored runs. It needs Linux and the real data.

A cold answer is read from the disk: the files have been dropped from the system's cache, and no process keeps them.
"""

import argparse
import json
import os
import sys
import tempfile
import time
import urllib.request
from pathlib import Path

from benchmarks.costs import processor_s
from benchmarks.service import running_service, store_a_year, through_celery

DAY = Path(__file__).resolve().parents[2] / "shared" / "data" / "days" / "2020-001"
MOST_S = 1.0
PARTS = ("bands", "zenith")


def drop_from_cache(folder: Path) -> None:
    for path in filter(Path.is_file, folder.rglob("*.npz")):
        with path.open("rb") as file:
            os.fdatasync(file)
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def answer_s(label: str, address: str) -> float:
    """Print and return how long a call takes, after checking that it gives every day."""
    started_s, spent_s = time.perf_counter(), processor_s(os.getpid())
    with urllib.request.urlopen(address) as response:
        content = response.read()
    wall_s, spent_s = time.perf_counter() - started_s, processor_s(os.getpid()) - spent_s
    if address.endswith("csv"):
        days = len({line[:10] for line in content.splitlines()[1:]})
    else:
        days = sum(day[0] is not None for day in json.loads(content)["vtec_tecu"])
    if days != 365:
        raise SystemExit(f"{label} has {days} days.")
    print(f"{label}: {wall_s:.2f} s, with {spent_s:.2f} s of processor time, {len(content) / 1e6:.1f} MB", flush=True)
    return wall_s


def measure(folder: Path, address: str) -> float:
    """Print every figure, and return the slowest answer for a point."""
    from django.db.models import Q

    from ionoweb.store.models import Checksum, Run

    if not (run := Run.objects.filter(organization__slug="bench").last()):
        run, _ = through_celery("bench", [DAY / part for part in ("obs", "orbits", "aux")])
        store_a_year(run)
    sizes = [sum(p.stat().st_size for p in (folder / "files" / run.result_folder).glob(f"{part}/*")) for part in PARTS]
    print(
        f"Of a run's {run.result_bytes / 1e6:.1f} MB, bands take {sizes[0] / 1e6:.2f} and zeniths {sizes[1] / 1e6:.2f}"
    )
    span = f"campaign={run.campaign_id}&first_day=2020-01-01&last_day=2020-12-30"
    calls = {
        "A point": f"{address}/api/v1/series/point?{span}&lat=51&lon=7",
        "A station": f"{address}/api/v1/series/station?{span}&name={run.stations.earliest('id').name}",
    }
    found_s = {}
    for label, call in calls.items():
        drop_from_cache(folder / "files")
        cases = {"cold": call, "warm": call, "as CSV": f"{call}&format=csv"}
        found_s[label] = [answer_s(f"{label}, {case}", each) for case, each in cases.items()]

    newer = Checksum.objects.filter(Q(part__startswith="bands/") | Q(part__startswith="zenith/"))
    entries = list(newer)
    newer.delete()
    try:
        for label, call in calls.items():
            answer_s(f"{label} from runs of an earlier version", call)
    finally:
        Checksum.objects.bulk_create(entries)
    return max(found_s["A point"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--keep", type=Path, metavar="DIR", help="keep the stored year here, for the next run")
    with tempfile.TemporaryDirectory() as scratch:
        folder = (parser.parse_args().keep or Path(scratch)).absolute()
        with running_service(folder) as address:
            slowest_s = measure(folder, address)
    sys.exit(slowest_s > MOST_S)


if __name__ == "__main__":
    main()
