"""Two pieces of work at once, where a second process is cheap to start."""

import ctypes
import multiprocessing
import os
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, TypeVar

Result = TypeVar("Result")

_work: list[Callable[[], Any]] = []


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _do_work() -> Any:
    return _work[-1]()


def beside(work: Callable[[], Result], meanwhile: Callable[[], None]) -> Result:
    """Return the result of `work`. If a forked process can do it, this one does `meanwhile`, which is optional."""
    alone = threading.active_count() == 1 and not multiprocessing.current_process().daemon
    if sys.platform != "linux" or not alone or usable_cores() < 2:
        return work()
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork"), _work.append, (work,)) as pool:
        result = pool.submit(_do_work)
        meanwhile()
        return result.result()


def release_free_memory() -> None:
    """Hand back what glibc keeps of freed arrays. After a fork, parent and child would each come to hold a copy."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
