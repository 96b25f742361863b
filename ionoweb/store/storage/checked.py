"""Reading a stored file, which is always checked against the SHA-256 that it was written with.

That checksum ends the file's name. Only a result's files have fixed names, and their checksums are in the database.
"""

import contextlib
import errno
import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage

CHANGED = "it has changed since it was stored"
MISSING = "it is missing from the storage"
_UNREADABLE = (errno.EIO, errno.EBADMSG, errno.EACCES, errno.EISDIR, errno.ENOTDIR)


@dataclass(frozen=True)
class Subject:
    """Something stored, in the words of its users."""

    name: str  # begins a sentence
    remedy: str
    run_id: int | None = None  # of the result that it is a part of
    release_id: int | None = None


class DamageError(Exception):
    """Something stored is not what was written. It is no InputError, which the pipeline takes for a station's fault."""

    def __init__(self, subject: Subject, cause: str, place: str) -> None:
        super().__init__(subject, cause, place)
        self.subject, self.cause, self.place = subject, cause, place

    def __str__(self) -> str:
        return f"{self.statement} {self.subject.remedy}"

    @property
    def statement(self) -> str:
        return f"{self.subject.name} is damaged: {self.cause}."

    @property
    def finding(self) -> str:
        """The words for the operator, who also needs the path or the table."""
        return f"{self.statement} It is kept in {self.place}"


@contextlib.contextmanager
def unchecked(path: str, subject: Subject) -> Iterator[File]:
    """Yield a stored file as it is now. Raises DamageError if it is missing or cannot be read."""
    try:
        with default_storage.open(path) as stream:
            yield stream
    except FileNotFoundError:
        raise DamageError(subject, MISSING, path) from None
    except OSError as error:
        if error.errno not in _UNREADABLE:
            raise
        raise DamageError(subject, f"it cannot be read ({error.strerror})", path) from None


@dataclass(frozen=True)
class CheckedFile:
    """A stored file. Each way to read it raises DamageError unless it is whole and unchanged."""

    path: str
    sha256: str
    subject: Subject

    @classmethod
    def named(cls, path: str, subject: Subject) -> "CheckedFile":
        """Return the file whose name ends with its checksum."""
        return cls(path, path[-64:], subject)

    def compare(self, sha256: str) -> None:
        if sha256 != self.sha256:
            raise DamageError(self.subject, CHANGED, self.path)

    def size(self) -> int:
        try:
            return default_storage.size(self.path)
        except FileNotFoundError:
            raise DamageError(self.subject, MISSING, self.path) from None

    def read(self) -> bytes:
        with unchecked(self.path, self.subject) as stream:
            data = stream.read()
        self.compare(hashlib.sha256(data).hexdigest())
        return data

    def copy_to(self, target: IO[bytes]) -> None:
        """Append the file to a scratch file, which must not be used if this raises."""
        self.check(target.write)

    def check(self, take: Callable[[bytes], object] = len) -> int:
        """Return the file's size, after reading all of it in pieces."""
        digest, size_bytes = hashlib.sha256(), 0
        with unchecked(self.path, self.subject) as stream:
            while piece := stream.read(1 << 20):
                digest.update(piece)
                take(piece)
                size_bytes += len(piece)
        self.compare(digest.hexdigest())
        return size_bytes

    def fault(self) -> DamageError | None:
        """Return what is wrong with the file, if anything is."""
        try:
            self.check()
        except DamageError as error:
            return error
        return None
