"""The files inside ZIP and tar archives. Members' names are only ever shown: none is used as a path."""

import errno
import io
import lzma
import shutil
import struct
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import IO

from ionoweb.errors import InputError
from ionoweb.formats.parsing import limits
from ionoweb.formats.parsing.compression import (
    SPOOL_BYTES,
    ChunkStream,
    decompress,
    stream_size,
    too_large,
    unpacked_chunks,
    unpacked_start,
)

__all__ = ["Member", "OpenMember", "archive_kind", "decompress", "members", "open_members", "shown_path"]

_LONGEST_NAME = 200
_DIRECTORY_BYTES_PER_MEMBER = 300
# What zipfile and tarfile raise on bad bytes. OSError is among them, so a full disk is told apart by its number.
_DAMAGE = (
    zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, struct.error,
    EOFError, ValueError, OverflowError, NotImplementedError, RecursionError, OSError,
)  # fmt: skip


@dataclass(frozen=True)
class Member:
    name: str  # with the archives around it, as in `day.zip/obs/abmf0010.20o.gz`
    data: bytes
    problem: str = ""  # why there is no data


@dataclass(frozen=True)
class OpenMember:
    """A member as a seekable stream, which is closed when the next one is asked for."""

    name: str
    stream: IO[bytes]
    problem: str = ""


@dataclass(frozen=True)
class _Entry:
    path: str
    size: int
    open: Callable[[], IO[bytes] | None]
    fault: str = ""


@dataclass
class _Budget:
    """What one upload, with all the archives in it, may still unpack."""

    name: str
    limit_bytes: int
    used_bytes: int = 0
    members: int = 0

    def spend(self, members: int, size_bytes: int) -> None:
        self.members += members
        self.used_bytes += size_bytes
        if self.members > limits.MEMBERS:
            raise InputError(f"{self.name} holds more than {limits.MEMBERS:,} files. Split it into smaller archives.")
        if self.used_bytes > self.limit_bytes:
            raise too_large(self.name, self.limit_bytes)

    @property
    def spent(self) -> bool:
        return self.members > limits.MEMBERS or self.used_bytes > self.limit_bytes


def archive_kind(start: bytes) -> str:
    """Return `zip`, `tar` or nothing, from the first bytes of a decompressed file."""
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "zip"
    try:
        tarfile.TarInfo.frombuf(start[: tarfile.BLOCKSIZE], "latin-1", "replace")
    except (tarfile.HeaderError, ValueError):
        return ""
    return "tar"


def _directory_bytes(stream: IO[bytes]) -> int:
    """Return the size of a ZIP's list of members, which zipfile would read whole before anything can be counted."""
    stream.seek(max(0, stream_size(stream) - (1 << 17)))
    tail = stream.read()
    mark, offset, width = (b"PK\x06\x06", 40, 8) if b"PK\x06\x07" in tail[-64:] else (b"PK\x05\x06", 12, 4)
    at = tail.rfind(mark)
    return int.from_bytes(tail[at + offset : at + offset + width], "little") if at >= 0 else 0


def _zip_fault(info: zipfile.ZipInfo) -> str:
    if info.flag_bits & 1:
        return "is protected by a password. Pack it again without one."
    # zipfile cannot bound what the other methods unpack to.
    if info.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        return "is packed by a method other than ZIP's usual Deflate. Pack it again with Deflate, or as .tar.gz."
    return ""


def _zip_entries(name: str, stream: IO[bytes], budget: _Budget) -> Iterator[_Entry]:
    with tempfile.SpooledTemporaryFile(SPOOL_BYTES) as spool:
        if stream.read(2) != b"PK":
            for chunk in unpacked_chunks(name, stream):
                budget.spend(0, len(chunk))
                spool.write(chunk)
            stream = spool
        if _directory_bytes(stream) > limits.MEMBERS * _DIRECTORY_BYTES_PER_MEMBER:
            budget.spend(limits.MEMBERS + 1, 0)
        with zipfile.ZipFile(stream) as archive:
            files = [info for info in archive.infolist() if not info.filename.endswith(("/", "\\"))]
            budget.spend(len(files), sum(info.file_size for info in files))
            for info in files:
                yield _Entry(info.filename, info.file_size, partial(archive.open, info), _zip_fault(info))


class TarHeader(tarfile.TarInfo):
    """Refuses a giant name or list of attributes, which tarfile would read into memory."""

    def _proc_member(self, archive: tarfile.TarFile) -> tarfile.TarInfo:
        if self.size > limits.MIB and not self.isreg():
            raise tarfile.ReadError("giant header")
        return super()._proc_member(archive)  # type: ignore[misc]


def _tar_entries(name: str, stream: IO[bytes], budget: _Budget) -> Iterator[_Entry]:
    chunks = unpacked_chunks(name, stream, limits.ARCHIVE_BYTES)
    content = io.BufferedReader(ChunkStream(chunks))
    with tarfile.open(fileobj=content, mode="r|", tarinfo=TarHeader, errors="replace") as archive:
        for info in archive:
            budget.spend(1, max(info.size, 0))
            if not info.isdir():
                fault = "" if info.isreg() else "is a link or a device. Pack the file itself."
                yield _Entry(info.name, info.size, partial(archive.extractfile, info), fault)
    for _ in chunks:  # gzip's checksum comes last
        pass


def shown_path(path: str) -> str:
    """Return a path as messages show it: printable, short and relative."""
    printable = "".join(letter if letter.isprintable() else "?" for letter in path[-_LONGEST_NAME:])
    return "/".join(part for part in printable.replace("\\", "/").split("/") if part not in ("", ".", "..")) or "?"


def _refused(name: str, problem: str) -> OpenMember:
    return OpenMember(name, io.BytesIO(), problem)


def _damaged(name: str, error: Exception) -> OpenMember:
    if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
        raise error
    return _refused(name, f"{name} is damaged or cut short, and cannot be unpacked. Download or pack it again.")


def _entry_members(name: str, entry: _Entry, budget: _Budget, depth: int) -> Iterator[OpenMember]:
    if entry.fault or entry.size > limits.FILE_BYTES:
        yield _refused(name, f"{name} {entry.fault}" if entry.fault else str(too_large(name, limits.FILE_BYTES)))
        return
    with tempfile.SpooledTemporaryFile(SPOOL_BYTES) as spool:
        try:
            shutil.copyfileobj(entry.open() or io.BytesIO(), spool)
        except _DAMAGE as error:
            yield _damaged(name, error)
        else:
            yield from _leaves(name, spool, budget, depth + 1)


def _leaves(name: str, stream: IO[bytes], budget: _Budget, depth: int) -> Iterator[OpenMember]:
    try:
        kind = archive_kind(unpacked_start(name, stream))
        if not kind:
            if stream_size(stream) > limits.FILE_BYTES:
                raise too_large(name, limits.FILE_BYTES)
            yield OpenMember(name, stream)
            return
        if depth == limits.NESTING:
            raise InputError(f"{name} lies more than {limits.NESTING} archives deep. Unpack it, and pack it once.")
        empty = True
        for entry in (_zip_entries if kind == "zip" else _tar_entries)(name, stream, budget):
            empty = False
            yield from _entry_members(f"{name}/{shown_path(entry.path)}", entry, budget, depth)
        if empty:
            raise InputError(f"{name} is an empty archive. Pack it again, with the files in it.")
    except InputError as error:
        if depth and budget.spent:
            raise
        yield _refused(name, str(error))
    except _DAMAGE as error:
        yield _damaged(name, error)


def open_members(name: str, stream: IO[bytes]) -> Iterator[OpenMember]:
    """Yield the files of nested archives in a seekable stream, or the file itself. Each keeps its own compression.

    Bad input raises nothing: it gives a member with a problem.
    """
    return _leaves(name, stream, _Budget(name, limits.unpacked_limit(stream_size(stream), limits.ARCHIVE_BYTES)), 0)


def members(name: str, stream: IO[bytes]) -> Iterator[Member]:
    """Yield what `open_members` does, each read into memory."""
    for member in open_members(name, stream):
        yield Member(member.name, member.stream.read(), member.problem)
