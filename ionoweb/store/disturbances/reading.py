"""A run's points of ROTI or dTEC. They are derived when they are asked for, three hours at a time, and then kept."""

import functools
import threading

import numpy as np

from ionoweb.common.columns import concatenate
from ionoweb.common.packing import pack, unpack
from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.gnss.disturbances.bands import Band
from ionoweb.gnss.disturbances.points import Points, disturbance_points, during
from ionoweb.gnss.records import StationPhase
from ionoweb.store.models import Run
from ionoweb.store.runs.results import load_phase
from ionoweb.store.storage.memory_cache import MemoryCache

BLOCK_S = 3 * 3600
_blocks = MemoryCache(limit_bytes=128 << 20)
_locks = [threading.Lock() for _ in range(64)]  # so that callers of one block wait for the first of them


def required_phase(run: Run) -> tuple[StationPhase, ...]:
    """Return the stations' phase, or raise InputError if the run was stored without."""
    if phase := load_phase(run):
        return phase
    raise InputError(
        f"The run of {run.day} was stored without ROTI and dTEC. A member can have them computed on the run's page."
    )


def _block(run: Run, band: Band | None, number: int) -> Points:
    phase, start_s = required_phase(run), to_seconds(run.day) + number * BLOCK_S
    key, derive = f"{run.result_folder} {band!r} {number}", functools.partial(disturbance_points, phase, band)
    with _locks[hash(key) % len(_locks)]:
        return _blocks.get(key, lambda: pack(derive(start_s, start_s + BLOCK_S)), functools.partial(unpack, Points))


def load_points(run: Run, band: Band | None, start_s: float, end_s: float) -> Points:
    """Return dTEC in a band, or without one ROTI, between two times of the run's day in seconds since its midnight."""
    first, last = (int(np.clip(time_s, 0, DAY_S - 1) // BLOCK_S) for time_s in (start_s, end_s - 1e-3))
    day_s = to_seconds(run.day)
    blocks = (_block(run, band, number) for number in range(first, max(first, last) + 1))
    return concatenate([during(block, day_s + start_s, day_s + end_s) for block in blocks])
