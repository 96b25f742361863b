"""The raw bytes of live streams, in a folder that one process fills and others read.

streams/ID/2026-04-17_09.rtcm3    what a mountpoint sent in that hour of GPS time
streams/ID/2026-04-17_09/NAME     a file that a watched folder gave in that hour
maps/ID/                          the working files of a network's live map
"""

import contextlib
import datetime as dt
import errno
import fcntl
import itertools
import os
import re
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from ionoweb.formats.epochs import now_s, to_datetime, to_seconds

HOUR_S = 3600.0
_HOUR_FORMAT = "%Y-%m-%d_%H"
_HOUR_NAME = re.compile(r"(\d{4}-\d\d-\d\d_\d\d)(\.rtcm3)?")


@dataclass(frozen=True)
class Piece:
    """A log only grows, and may begin or end inside a message. A folder's file is whole."""

    path: Path
    is_log: bool
    received_s: float  # GPS time: the start of a log's hour, or when a file was taken

    @property
    def name(self) -> str:
        """The name under which a folder's file came."""
        return re.sub(r"~\d+\Z", "", self.path.name)


class Spool:
    """Adding raises OSError once the disk has less than `reserve_bytes` free, which the database may need."""

    def __init__(self, folder: Path, reserve_bytes: int = 0) -> None:
        self.folder, self._reserve_bytes = folder, reserve_bytes

    def stream_folder(self, stream_id: int) -> Path:
        return self.folder / "streams" / str(stream_id)

    def map_folder(self, network_id: int) -> Path:
        return self.folder / "maps" / str(network_id)

    def hours(self, stream_id: int) -> list[tuple[float, Path]]:
        """Return the start of each hour that a stream has data of, with its log or its folder, oldest first."""
        matches = ((_HOUR_NAME.fullmatch(path.name), path) for path in _listing(self.stream_folder(stream_id)))
        return [(to_seconds(dt.datetime.strptime(match[1], _HOUR_FORMAT)), path) for match, path in matches if match]

    def pieces(self, stream_id: int, since_s: float = 0.0) -> list[Piece]:
        """Return a stream's pieces, oldest first, from the hour of `since_s` on. An old one may be swept any time."""
        found = []
        for start_s, path in self.hours(stream_id):
            if start_s + HOUR_S <= since_s:
                continue
            if path.suffix:
                found.append(Piece(path, True, start_s))
            for file in [] if path.suffix else _listing(path):
                with contextlib.suppress(FileNotFoundError):
                    found.append(Piece(file, False, start_s + file.stat().st_mtime % HOUR_S))
        return sorted(found, key=lambda piece: piece.received_s)

    def append(self, stream_id: int, data: bytes, received_s: float | None = None) -> Path:
        """Add bytes to the log of the present hour, and return it. They are all added or, with OSError, none is."""
        path = self._hour(stream_id, now_s() if received_s is None else received_s).with_suffix(".rtcm3")
        self._prepare(path.parent)
        with path.open("ab", buffering=0) as log:
            length, rest = log.tell(), memoryview(data)
            try:
                while rest:
                    rest = rest[log.write(rest) :]
            except OSError:
                log.truncate(length)
                raise
        return path

    def add_file(self, stream_id: int, file: Path, received_s: float | None = None) -> Path:
        """Copy a file in under its own name, and return the copy. Readers see it whole or not at all.

        It replaces only a file that it continues. Beside any other of its name and hour, it ends in ~2, ~3 and so on.
        """
        received_s = now_s() if received_s is None else received_s
        folder = self._hour(stream_id, received_s)
        self._prepare(folder)
        with tempfile.TemporaryDirectory(prefix=".draft-", dir=folder) as drafts:
            draft = Path(shutil.copyfile(file, Path(drafts, "file")))
            os.utime(draft, (received_s, received_s))  # only its place within the hour is read
            paths = (folder / (file.name + f"~{number}" * (number > 1)) for number in itertools.count(1))
            return draft.replace(next(path for path in paths if not path.exists() or _continues(draft, path)))

    def claim(self, stream_id: int) -> IO[bytes] | None:
        """Return a stream's lock, which lasts until it is closed or its process ends, or None if another has it."""
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.stream_folder(stream_id).mkdir(parents=True, exist_ok=True)
        lock = (self.stream_folder(stream_id) / ".lock").open("ab")
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            lock.close()
            return None
        return lock

    def ids(self, part: str) -> list[int]:
        """Return the numbers that have a folder in `streams` or in `maps`."""
        return [int(path.name) for path in _listing(self.folder / part) if path.name.isdecimal()]

    def remove_stream(self, stream_id: int) -> None:
        shutil.rmtree(self.stream_folder(stream_id), ignore_errors=True)

    def remove_maps(self, network_id: int) -> None:
        shutil.rmtree(self.map_folder(network_id), ignore_errors=True)

    def _prepare(self, folder: Path) -> None:
        if not folder.is_dir():
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            folder.mkdir(parents=True, exist_ok=True)
        if shutil.disk_usage(folder).free < self._reserve_bytes:
            raise OSError(errno.ENOSPC, "its disk is nearly full")

    def _hour(self, stream_id: int, time_s: float) -> Path:
        return self.stream_folder(stream_id) / to_datetime(time_s // HOUR_S * HOUR_S).strftime(_HOUR_FORMAT)


def _continues(new: Path, old: Path) -> bool:
    with new.open("rb") as later, old.open("rb") as earlier:
        return all(later.read(len(chunk)) == chunk for chunk in iter(lambda: earlier.read(1 << 20), b""))


def _listing(folder: Path) -> list[Path]:
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    except FileNotFoundError:
        return []
