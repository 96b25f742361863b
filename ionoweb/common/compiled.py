"""Compilation of the loops that NumPy cannot express."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from ionoweb.common.compiler_notice import announce_compiling
from ionoweb.common.kernel_cache import choose_kernel_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_CACHE = choose_kernel_cache()


class _Announcer(event.Listener):
    def on_start(self, event: Any) -> None:
        if event.data["dispatcher"].py_func.__module__.partition(".")[0] != "numba":
            announce_compiling()

    def on_end(self, event: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


class _QuickCache(FunctionCache):
    """Numba's own cache sets up the whole compiler before it looks for machine code, which costs 0.4 s."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        rtsys.initialize(target_context)
        with self._guard_against_spurious_io_errors():
            if (found := self._load_overload(sig, target_context)) is not None:
                return found
        target_context.refresh()
        return None


def _compiled(function: Function, **options: Any) -> Function:
    dispatcher: Any = numba.njit(cache=_CACHE, nogil=True, **options)(function)
    # A Numba without these private parts keeps its own cache, and is only slower.
    if _CACHE and all(hasattr(FunctionCache, name) for name in ("_load_overload", "_guard_against_spurious_io_errors")):
        dispatcher._cache = _QuickCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Return the function compiled by Numba, cached on disk and free of the GIL."""
    return _compiled(function, error_model="numpy")


def checked_kernel(function: Function) -> Function:
    """Return a kernel that raises IndexError on any access out of bounds: for code that reads users' bytes."""
    return _compiled(function, boundscheck=True)
