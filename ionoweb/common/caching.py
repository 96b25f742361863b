"""Records kept on disk between runs. A cache that is missing, damaged or read-only costs only time."""

import contextlib
import functools
import hashlib
import os
import sys
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from ionoweb import __version__
from ionoweb.common.packing import pack, unpack

Record = TypeVar("Record")

LIMIT_BYTES = 500_000_000  # for each topic

_untrimmed_bytes: dict[Path, int] = {}


def cache_folder() -> Path:
    """Return IONOWEB_CACHE_DIR, or else the user's usual folder for caches. It may not exist or be writable."""
    if chosen := os.environ.get("IONOWEB_CACHE_DIR"):
        return Path(chosen)
    usual = "~/Library/Caches" if sys.platform == "darwin" else "~/.cache"
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser(usual)) / "ionoweb"  # noqa: PTH111


def write_whole(path: Path, data: bytes) -> None:
    """Write a file so that other processes see all of it or nothing."""
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(dir=path.parent, suffix=".npz")
    try:
        with os.fdopen(handle, "wb") as stream:
            stream.write(data)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)


def _trim(folder: Path) -> None:
    """Delete the oldest entries beyond the limit."""
    entries = sorted(((path.stat(), path) for path in folder.glob("*.npz")), key=lambda entry: -entry[0].st_mtime_ns)
    total_bytes = 0
    for status, path in entries:
        total_bytes += status.st_size
        if total_bytes > LIMIT_BYTES:
            path.unlink(missing_ok=True)


def cached(kind: type[Record], topic: str, key: str, compute: Callable[[], Record]) -> Record:
    """Return the record that this version stored under `key`, or else compute it and try to store it."""
    path = cache_folder() / topic / f"{hashlib.sha256(f'{__version__} {key}'.encode()).hexdigest()[:32]}.npz"
    with contextlib.suppress(OSError, EOFError, ValueError, KeyError, TypeError, RuntimeError, zipfile.BadZipFile):
        return unpack(kind, path.read_bytes())
    record = compute()
    with contextlib.suppress(OSError):
        write_whole(path, data := pack(record))
        # Trimming looks at every entry, so it is done for a process's first, and then for each hundredth of the limit.
        _untrimmed_bytes[path.parent] = _untrimmed_bytes.get(path.parent, LIMIT_BYTES) + len(data)
        if _untrimmed_bytes[path.parent] > LIMIT_BYTES // 100:
            _untrimmed_bytes[path.parent] = 0
            _trim(path.parent)
    return record


def remembering(reader: Callable[[str, bytes], Record]) -> Callable[[str, bytes], Record]:
    """Return a reader that keeps in memory what it made of its last few files. Do not change its records."""

    @functools.lru_cache(maxsize=4)
    def place(name: str, digest: bytes) -> list[Record]:
        return []

    def read(name: str, data: bytes) -> Record:
        if not (kept := place(name, hashlib.sha256(data).digest())):
            kept.append(reader(name, data))
        return kept[0]

    return read
