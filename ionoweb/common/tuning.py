"""Settings for the speed of IonoWeb's own processes. The library leaves a program that imports it alone."""

import atexit
import contextlib
import ctypes
import gc
import importlib
import os
import sys
import types
from typing import Any

_YOUNG_OBJECTS = 50_000  # Python's 700 spends a tenth of a short job on searching what imports made
_TRIM_THRESHOLD, _MMAP_THRESHOLD = -1, -3  # glibc's numbers for them
_REUSED_BYTES = 32 << 20


def tune_process() -> None:
    """Collect garbage less often, reuse freed arrays, and let idle threads sleep. Call it before NumPy is imported."""
    # NumPy and SciPy each bring an OpenBLAS, and one's waiting threads would spin on the cores that the other needs.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "16")
    gc.set_threshold(_YOUNG_OBJECTS)
    atexit.register(gc.freeze)  # nothing is gained by a last search
    with contextlib.suppress(AttributeError, OSError):  # not glibc
        mallopt = ctypes.CDLL(None).mallopt
        mallopt(_MMAP_THRESHOLD, _REUSED_BYTES)
        mallopt(_TRIM_THRESHOLD, 2 * _REUSED_BYTES)


class _Deferred(types.ModuleType):
    """Stands in for a submodule as its package's attribute, until the real import replaces it."""

    def __getattr__(self, name: str) -> Any:
        return getattr(importlib.import_module(self.__name__), name)


def skip_unused_imports() -> None:
    """Import on first use what SciPy and PyIRI import, and no job needs. That saves 0.3 s."""
    for name in ("numpy.f2py", "numpy.testing", "scipy.interpolate"):
        package, _, part = name.partition(".")
        if name not in sys.modules:
            setattr(importlib.import_module(package), part, _Deferred(name))
