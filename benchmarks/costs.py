"""The wall time of a command, and the peak memory of all its processes together. Linux only."""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

IONOWEB = str(Path(sys.executable).with_name("ionoweb"))
SAMPLE_S = 0.1

Words = Sequence[str | Path]


@dataclass(frozen=True)
class Cost:
    wall_s: float
    peak_mb: float


def _family(pid: int) -> Iterator[int]:
    yield pid
    with contextlib.suppress(OSError):
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            for child in children.read_text().split():
                yield from _family(int(child))


def processor_s(pid: int) -> float:
    """Return the processor time that a process's descendants have used, with that of those that have ended."""
    ticks = 0
    for member in list(_family(pid))[1:]:
        with contextlib.suppress(OSError):
            ticks += sum(map(int, Path(f"/proc/{member}/stat").read_text().rpartition(")")[2].split()[11:15]))
    return ticks / os.sysconf("SC_CLK_TCK")


def _share_mb(pid: int) -> float:
    """Return a process's memory, with a page that several share split between them."""
    try:
        return int(Path(f"/proc/{pid}/smaps_rollup").read_text().split("Pss:")[1].split()[0]) * 1024 / 1e6
    except (OSError, IndexError):
        return 0.0


def cost(words: Words, sampled: bool = True) -> Cost:
    """Return the cost of a command that starts with no station and no background in the cache."""
    with tempfile.TemporaryDirectory() as cache, tempfile.TemporaryFile() as said:
        environment = os.environ | {"IONOWEB_OFFLINE": "1", "IONOWEB_CACHE_DIR": cache}
        started_s = time.perf_counter()
        process = subprocess.Popen(words, stdout=said, stderr=said, env=environment)
        samples_mb, ended = [0.0], threading.Event()

        def sample() -> None:
            while sampled and not ended.wait(SAMPLE_S):
                samples_mb.append(sum(map(_share_mb, _family(process.pid))))

        threading.Thread(target=sample).start()
        status = process.wait()
        wall_s = time.perf_counter() - started_s
        ended.set()
        if status:
            said.seek(0)
            sys.exit(f"{words[0]} failed:\n{said.read().decode()}")
        return Cost(wall_s, max(samples_mb))


def least_s(words: Words, repeats: int) -> float:
    return min(cost(words, sampled=False).wall_s for _ in range(repeats))


def side_by_side_s(commands: Sequence[Words], repeats: int) -> list[float]:
    """Return each command's least time. They take turns, so that a slow spell of the machine hits them all."""
    rounds = [[cost(words, sampled=False).wall_s for words in commands] for _ in range(repeats)]
    return [min(times_s) for times_s in zip(*rounds, strict=True)]
