"""Telling a user that a job waits for the compiler. This imports nothing heavy."""

import contextlib
from collections.abc import Callable, Iterator

NOTICE = "Compiling the inner loops. That takes about half a minute, once after an installation."

_listeners: list[Callable[[], None]] = []


@contextlib.contextmanager
def on_compiling(listener: Callable[[], None]) -> Iterator[None]:
    """Call the listener whenever a kernel is about to be compiled, in any thread."""
    _listeners.append(listener)
    try:
        yield
    finally:
        _listeners.remove(listener)


def announce_compiling() -> None:
    for listener in _listeners:
        listener()
