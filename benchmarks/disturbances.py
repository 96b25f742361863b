"""Measure what ROTI and dTEC add to a real day's time and storage, and how quickly the service gives a frame.

    .venv/bin/python -m benchmarks.disturbances [--day 2020-001] [--only time|service]

It ends with status 1 if a target is missed.
"""

import argparse
import contextlib
import io
import os
import sys
import tempfile
import time
import urllib.request
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any
from unittest import mock

from benchmarks.service import running_service, through_celery
from benchmarks.viewer import latency_ms

DAYS = Path(__file__).resolve().parents[2] / "shared/data/days"
MOST_SHARE, MOST_MS = 15, 100
# All the work that is done for them, though the estimate needed a ROTI before.
ADDED = {
    "ionoweb.gnss.station.slant_tec": ("continuous_phase", "roti_tecu_min", "rows_at", "packed"),
    "ionoweb.pipeline.slant_tec_csv": ("values_at", "_or_blank"),
}

Figure = tuple[str, float, str, float | None]


def added_share(words: Sequence[str | Path]) -> tuple[float, float]:
    """Return the per cent that the added functions put on a command's processor time, and that time."""
    from ionoweb.cli.main import main

    spent_s: list[float] = []

    def timed(function: Callable[..., Any]) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            start_s = time.process_time()
            result = function(*arguments)
            spent_s.append(time.process_time() - start_s)
            return result

        return call

    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as patches:
        for module, names in ADDED.items():
            for name in names:
                function = getattr(__import__(module, fromlist=[name]), name)
                patches.enter_context(mock.patch(f"{module}.{name}", timed(function)))
        # In one process, so that one clock sees all of it.
        patches.enter_context(mock.patch("ionoweb.pipeline.local.usable_cores", lambda: 1))
        patches.enter_context(mock.patch("ionoweb.pipeline.local.beside", lambda work, _: work()))
        patches.enter_context(mock.patch.dict(os.environ, IONOWEB_OFFLINE="1", IONOWEB_CACHE_DIR=folder))
        start_s = time.process_time()
        with contextlib.redirect_stdout(said := io.StringIO()), contextlib.redirect_stderr(said):
            status = main([*map(str, words), "--out", f"{folder}/out"])
        total_s = time.process_time() - start_s
    if status or not spent_s:
        sys.exit(f"Nothing was measured:\n{said.getvalue()}")
    return 100 * sum(spent_s) / (total_s - sum(spent_s)), total_s


def times(paths: Sequence[Path]) -> Iterator[Figure]:
    one = [next(path for path in paths if path.parent.name == "obs"), *(p for p in paths if p.parent.name != "obs")]
    added_share(["tec", *one])  # so that no compiling is counted
    for label, words in (("ionoweb process", ["process", *paths]), ("ionoweb tec, one station", ["tec", *one])):
        share, total_s = added_share(words)
        yield f"Added to {label} ({total_s:.1f} s of a core)", share, "%", MOST_SHARE


def service(paths: Sequence[Path]) -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder, running_service(Path(folder, "data")) as address:
        from ionoweb.store.runs import result_files, results, soundness

        run, _ = through_celery("disturbances", paths)
        size_bytes = soundness.result_file(run, result_files.PHASE).size()
        rays = sum(int(own.rows.sum()) for own in results.load_phase(run))
        yield f"Storage for {run.station_count} stations and {rays:,} rays", size_bytes / 1e6, "MB", None
        yield "Storage of the rest of the result", (run.result_bytes - size_bytes) / 1e6, "MB", None
        for layer, band in (("roti", "tid"), ("dtec", "tid"), ("dtec", "quake")):
            path = f"/api/v1/runs/{run.pk}/disturbances/{layer}/frame?band={band}&time_s={{}}"
            name, start_s = "ROTI" if layer == "roti" else f"dTEC, {band}", time.perf_counter()
            urllib.request.urlopen(address + path.format(0)).read()
            yield f"The first frame of {name}", 1000 * (time.perf_counter() - start_s), "ms", None
            each_ms = latency_ms(address, lambda call, path=path: path.format(call * 7919 % 86400))  # type: ignore[misc]
            yield f"A frame of {name}, 95th percentile of 20 clients", each_ms, "ms", MOST_MS


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--day", default="2020-001")
    parser.add_argument("--only", choices=("time", "service"))
    given, missed = parser.parse_args(), False
    paths = [path for part in ("obs", "orbits", "aux") for path in sorted((DAYS / given.day).glob(f"{part}/*"))]
    for name, measure in (("time", times), ("service", service)):
        for label, value, unit, target in measure(paths) if given.only in (None, name) else ():
            missed |= (misses := target is not None and value >= target)
            print(
                f"{label:60}{value:8.1f} {unit:3}{f'  target {target}' * bool(target)}{'   MISSED' * misses}",
                flush=True,
            )
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
