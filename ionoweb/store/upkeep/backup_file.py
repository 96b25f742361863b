"""The tar file of a backup: a description, the tables, the stored files, the manifest, and a mark at the end.

The manifest has the SHA-256 of every member before it, in the form that `sha256sum --check` reads. The backups of
1.0.0 and 1.1.0 have none.
"""

import gzip
import hashlib
import io
import json
import re
import tarfile
import time
import zlib
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ionoweb.errors import InputError

DESCRIPTION, _MANIFEST, _END = "ionoweb-backup.json", "SHA256SUMS", "end"
STORED_FILE = re.compile(r"files/((?:[^/.\n][^/\n]*/)*[^/.\n][^/\n]*)")
_LARGEST_DESCRIPTION = 1 << 20
_PIECE = 1 << 20


class _Hashing:
    """A stream that keeps the checksum of what has been read from it."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.digest = stream, hashlib.sha256()

    def read(self, size: int = -1) -> bytes:
        data = self._stream.read(size)
        self.digest.update(data)
        return data


class BackupWriter:
    def __init__(self, archive: tarfile.TarFile) -> None:
        self._archive = archive
        self._manifest = io.BytesIO()

    def add(self, name: str, stream: IO[bytes]) -> str:
        """Return the checksum of what was written."""
        entry = tarfile.TarInfo(name)
        entry.size, entry.mtime, entry.mode = stream.seek(0, io.SEEK_END), int(time.time()), 0o600
        stream.seek(0)
        source: Any = _Hashing(stream)
        self._archive.addfile(entry, source)
        self._manifest.write(f"{source.digest.hexdigest()}  {name}\n".encode(errors="surrogateescape"))
        return source.digest.hexdigest()

    def describe(self, description: dict[str, Any]) -> None:
        self.add(DESCRIPTION, io.BytesIO(json.dumps({**description, "manifest": _MANIFEST}, indent=1).encode()))

    def finish(self) -> None:
        self.add(_MANIFEST, io.BytesIO(self._manifest.getvalue()))
        self.add(_END, io.BytesIO())


@dataclass(frozen=True)
class Backup:
    """A backup that has been read to its end, and in which no damage was found."""

    path: Path
    description: dict[str, Any]
    checksums: dict[str, str]  # of its members

    @property
    def has_manifest(self) -> bool:
        return "manifest" in self.description


def _refusal(path: Path, cause: str) -> InputError:
    return InputError(f"{path} is not a whole backup of IonoWeb: {cause}. Copy it again, or use another.")


def _check_end(archive: tarfile.TarFile, path: Path) -> None:
    """Read what follows the last member: tar's zeros, and gzip's checksum."""
    stream: Any = archive.fileobj
    stream.seek(archive.offset)
    while piece := stream.read(_PIECE):
        if any(piece):
            raise _refusal(path, "the bytes after its last member are damaged")
    if stream.tell() < archive.offset + 2 * tarfile.BLOCKSIZE or stream.tell() % tarfile.RECORDSIZE:
        raise _refusal(path, "it is cut short at its very end")


def _members(
    path: Path, progress: Callable[[float], None], take: Callable[[str, Any], object]
) -> Generator[tuple[str, str], None, None]:
    """Let `take` read each member, and yield its name and checksum."""
    last, size_bytes = "its start", path.stat().st_size
    try:
        with path.open("rb") as raw, tarfile.open(fileobj=raw, errorlevel=2) as archive:
            whole: Any = archive.fileobj
            for entry in archive:
                if entry.name == _END:
                    _check_end(archive, path)
                    return
                last, stream = entry.name, _Hashing((entry.isfile() and archive.extractfile(entry)) or io.BytesIO())
                take(entry.name, stream)
                while stream.read(_PIECE):
                    progress(raw.tell() / size_bytes)
                if any(whole.read(-entry.size % tarfile.BLOCKSIZE)):
                    raise _refusal(path, f"the bytes after {last} are damaged")
                yield entry.name, stream.digest.hexdigest()
            cut = not whole.read(1)
    except (EOFError, tarfile.TarError) as error:
        if last == "its start":
            raise _refusal(path, "it is another kind of file, or its start is damaged or cut") from None
        cut = isinstance(error, EOFError) or "end of data" in str(error)
    except (zlib.error, gzip.BadGzipFile):
        raise _refusal(path, "its compressed data is damaged") from None
    raise _refusal(path, f"it is {'cut short' if cut else 'damaged'} at or after {last}")


def _compare(path: Path, found: dict[str, str], manifest: bytes) -> None:
    lines = manifest.decode(errors="surrogateescape").removesuffix("\n").split("\n")
    if not all(re.fullmatch("[0-9a-f]{64}  .+", line) for line in lines) or not manifest.endswith(b"\n"):
        raise _refusal(path, "its manifest is damaged")
    listed = {line[66:]: line[:64] for line in lines}
    faults = [
        f"{name} does not have the checksum in its manifest"
        if name in found
        else f"its manifest lists {name}, which is missing"
        for name, sha256 in listed.items()
        if found.get(name) != sha256
    ]
    faults += [f"{name} is not in its manifest" for name in found if name not in listed]
    if faults:
        raise _refusal(path, faults[0] + f" ({len(faults):,} faults in all)" * (len(faults) > 1))


def _description(path: Path, data: bytes, names: set[str]) -> dict[str, Any]:
    try:
        description = json.loads(data)
        tables = {f"tables/{table}" for table in description["tables"]}
        if not (description["migrations"] and description["software_version"]):
            raise ValueError
    except (ValueError, KeyError, TypeError, RecursionError):
        raise _refusal(path, f"its description, {DESCRIPTION}, is missing or damaged") from None
    if missing := tables - names:
        raise _refusal(path, f"{min(missing)} is missing")
    if strange := [name for name in names - tables - {DESCRIPTION} if not STORED_FILE.fullmatch(name)]:
        raise _refusal(path, f"{min(strange)!r} does not belong in it")
    return description


def check_backup(path: Path, progress: Callable[[float], None] = lambda share: None) -> Backup:
    """Return a backup after reading all of it, or raise InputError with the cause. Nothing is changed."""
    texts: dict[str, bytes] = {}

    def keep(name: str, stream: IO[bytes]) -> None:
        if name in (DESCRIPTION, _MANIFEST):
            texts[name] = stream.read(_LARGEST_DESCRIPTION if name == DESCRIPTION else -1)

    found = {name: sha256 for name, sha256 in _members(path, progress, keep) if name != _MANIFEST}
    if _MANIFEST in texts:
        _compare(path, found, texts[_MANIFEST])
    backup = Backup(path, _description(path, texts.get(DESCRIPTION, b""), set(found)), found)
    if backup.has_manifest and _MANIFEST not in texts:
        raise _refusal(path, "its manifest is missing")
    return backup


def read_backup(backup: Backup, take: Callable[[str, IO[bytes]], object], progress: Callable[[float], None]) -> None:
    """Let `take` read each table and stored file. Raises InputError if the backup has changed since its check."""

    def take_data(name: str, stream: IO[bytes]) -> None:
        if name in backup.checksums and name != DESCRIPTION:
            take(name, stream)

    found = {name: sha256 for name, sha256 in _members(backup.path, progress, take_data) if name != _MANIFEST}
    if found != backup.checksums:
        raise _refusal(backup.path, "it changed while it was being restored")
