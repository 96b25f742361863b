"""Bytes and records in Django's default storage, be it a folder or a bucket. `checked` reads them."""

import contextlib
import errno
import hashlib
import io
from collections.abc import Iterator
from typing import IO

from django.core.files import File
from django.core.files.storage import default_storage


def write(path: str, content: bytes | IO[bytes]) -> None:
    """Store a file whole, in place of any of that name."""
    default_storage.save(path, File(io.BytesIO(content) if isinstance(content, bytes) else content))


def write_named(prefix: str, data: bytes) -> str:
    """Store a file under a name that ends with its checksum, and return its path."""
    path = prefix + hashlib.sha256(data).hexdigest()
    write(path, data)
    return path


def listing(folder: str) -> tuple[list[str], list[str]]:
    """Return the names of the folders and of the files in a folder, which need not exist."""
    try:
        return default_storage.listdir(folder)
    except FileNotFoundError:
        return [], []


def walk(folder: str = "") -> Iterator[str]:
    """Yield the path of every file below a folder."""
    folders, names = listing(folder)
    prefix = f"{folder}/" if folder else ""
    yield from (prefix + name for name in names)
    for name in folders:
        yield from walk(prefix + name)


def remove_folder(folder: str) -> None:
    """Delete a folder and all that it holds."""
    folders, names = listing(folder)
    for name in folders:
        remove_folder(f"{folder}/{name}")
    for name in names:
        default_storage.delete(f"{folder}/{name}")
    with contextlib.suppress(OSError):  # a task that has not yet noticed may have written again
        default_storage.delete(folder)


def disk_is_full(error: BaseException) -> bool:
    """Return whether an error says that there is no room, for files or in the database."""
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
    return getattr(error.__cause__, "sqlstate", None) == "53100"
