"""The files that a process has read most recently, kept decoded."""

import threading
from collections import OrderedDict
from collections.abc import Callable
from typing import Any


class MemoryCache:
    """Holds what was decoded from at most `limit_bytes` of files, which must never change."""

    def __init__(self, limit_bytes: int) -> None:
        self._limit_bytes = limit_bytes
        self._held_bytes = 0
        self._entries: OrderedDict[str, tuple[Any, int]] = OrderedDict()
        self._lock = threading.Lock()

    def __contains__(self, path: str) -> bool:
        return path in self._entries

    def get(self, path: str, read: Callable[[], bytes], decode: Callable[[bytes], Any]) -> Any:
        """Return the decoded file, reading it only if it is not held."""
        with self._lock:
            if path in self._entries:
                self._entries.move_to_end(path)
                return self._entries[path][0]
        data = read()
        value = decode(data)
        with self._lock:
            if path not in self._entries:
                self._entries[path] = (value, len(data))
                self._held_bytes += len(data)
            while self._held_bytes > self._limit_bytes:
                self._held_bytes -= self._entries.popitem(last=False)[1][1]
        return value
