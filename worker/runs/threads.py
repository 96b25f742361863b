"""Sharing a machine's cores between the worker's processes and their linear algebra."""

import functools
import importlib
import socket

from threadpoolctl import ThreadpoolController

from ionoweb.site.environment import cores, count
from ionoweb.store.models import Step


@functools.cache
def _libraries() -> ThreadpoolController:
    importlib.import_module("scipy.linalg")  # it brings a BLAS of its own, and only a loaded one can be found
    return ThreadpoolController()


def use_threads(threads: int) -> None:
    """Let this process's BLAS use so many threads from now on."""
    _libraries().limit(limits=threads)


def free_threads() -> int:
    """Return an adjustment's part of the cores that the other tasks on this machine leave: all, when it is alone."""
    kinds = list(
        Step.objects.filter(status=Step.Status.WORKING, host=socket.gethostname()).values_list("kind", flat=True)
    )
    adjustments = kinds.count(Step.Kind.ADJUST)
    share = (cores() - (len(kinds) - adjustments)) // max(adjustments, 1)
    return max(1, min(share, count("OPENBLAS_NUM_THREADS", cores())))
