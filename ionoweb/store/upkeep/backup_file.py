"""The tar file of a backup: a description, the tables, the stored files, the manifest, and a mark at the end.

The manifest has the SHA-256 of every member before it, in the form that `sha256sum --check` reads. The backups of
1.0.0 have none.

Only the list of members is held in memory. The description and each tar header may have 1 MiB, and the manifest 1 MiB
more than twice what its members need. No number of members and no size of a member is refused.
"""

import hashlib
import io
import json
import lzma
import re
import tarfile
import time
import zlib
from collections.abc import Callable, Generator
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from ionoweb.errors import InputError
from ionoweb.formats.containers import TarHeader

DESCRIPTION, _MANIFEST, _END = "ionoweb-backup.json", "SHA256SUMS", "end"
STORED_FILE = re.compile(r"files/((?:[^/.\n][^/\n]*/)*[^/.\n][^/\n]*)")
_LONGEST_TEXT = 1 << 20
_PIECE = 1 << 20


class _Hashing:
    """A stream that keeps the checksum of what has been read from it."""

    def __init__(self, stream: IO[bytes]) -> None:
        self._stream, self.digest = stream, hashlib.sha256()

    def read(self, size: int = -1) -> bytes:
        data = self._stream.read(size)
        self.digest.update(data)
        return data


def _line(sha256: str, name: str) -> bytes:
    return f"{sha256}  {name}\n".encode(errors="surrogateescape")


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
        self._manifest.write(_line(source.digest.hexdigest(), name))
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
        with path.open("rb") as raw, tarfile.open(fileobj=raw, errorlevel=2, tarinfo=TarHeader) as archive:
            whole: Any = archive.fileobj
            for entry in archive:
                if entry.name == _END:
                    _check_end(archive, path)
                    return
                if entry.issparse() or entry.size < 0:  # its length need not be that of any data
                    raise _refusal(path, f"the header of {entry.name} is damaged")
                last, stream = entry.name, _Hashing((entry.isfile() and archive.extractfile(entry)) or io.BytesIO())
                take(entry.name, stream)
                while stream.read(_PIECE):
                    progress(raw.tell() / size_bytes)
                if any(whole.read(-entry.size % tarfile.BLOCKSIZE)):
                    raise _refusal(path, f"the bytes after {last} are damaged")
                yield entry.name, stream.digest.hexdigest()
            cut = not whole.read(1)
    except (EOFError, tarfile.TarError, ValueError, OverflowError, RecursionError) as error:
        if last == "its start":
            raise _refusal(path, "it is another kind of file, or its start is damaged or cut") from None
        cut = isinstance(error, EOFError) or "end of data" in str(error)
    except (zlib.error, lzma.LZMAError, OSError) as error:
        if getattr(error, "errno", None):  # a fault of the disk. Those of gzip and bzip2 have no number
            raise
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


def _are_names(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(name, str) for name in value)


def _description(path: Path, data: bytes, names: set[str]) -> dict[str, Any]:
    try:
        description = json.loads(data)
        tables = {f"tables/{table}" for table in description["tables"]}
        columns, migrations = description["tables"].values(), description["migrations"]
        if not (migrations and description["software_version"] and all(map(_are_names, [*columns, *migrations]))):
            raise ValueError
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise _refusal(path, f"its description, {DESCRIPTION}, is missing or damaged") from None
    if missing := tables - names:
        raise _refusal(path, f"{min(missing)} is missing")
    if strange := [name for name in names - tables - {DESCRIPTION} if not STORED_FILE.fullmatch(name)]:
        raise _refusal(path, f"{min(strange)!r} does not belong in it")
    return description


def check_backup(path: Path, progress: Callable[[float], None] = lambda share: None) -> Backup:
    """Return a backup after reading all of it, or raise InputError with the cause. Nothing is changed."""
    texts: dict[str, bytes] = {}
    limits = {DESCRIPTION: _LONGEST_TEXT, _MANIFEST: _LONGEST_TEXT}

    def keep(name: str, stream: IO[bytes]) -> None:
        limits[_MANIFEST] += 2 * len(_line("0" * 64, name))
        if name in limits:
            texts[name] = stream.read(limits[name])
            if stream.read(1):
                raise _refusal(path, f"{name} is far longer than a backup of these members needs")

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
