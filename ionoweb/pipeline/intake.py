"""Files, folders and archives on this machine, as surveyed Sources."""

import datetime as dt
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from ionoweb.errors import InputError
from ionoweb.formats.containers import open_members, shown_path
from ionoweb.pipeline.inputs.survey import survey_file, unusable
from ionoweb.pipeline.plans import Source

_MOST_THREADS = 8

_Leaf = tuple[Path, str, str]  # where it is, its name, and any problem


def _unreadable(path: Path, name: str, error: OSError) -> _Leaf:
    return path, name, f"{name} cannot be opened: {error.strerror}. Check the path and its permissions."


def _files(path: Path, name: str, seen: set[str]) -> Iterator[_Leaf]:
    """Yield the files at or under a path, each once however many links lead to it."""
    real = os.path.realpath(path)
    if real in seen:
        return
    seen.add(real)
    try:
        if path.is_dir():
            for child in sorted(path.iterdir()):
                yield from _files(child, shown_path(f"{name}/{child.name}"), seen)
        else:
            yield path, name, "" if path.is_file() else f"{name} is a broken link, a pipe or a device. Give a file."
    except OSError as error:
        yield _unreadable(path, name or str(path), error)


def _leaves(file: _Leaf, scratch: Path) -> list[_Leaf]:
    path, name, problem = file
    if problem:
        return [file]
    try:
        stream = path.open("rb")
    except OSError as error:
        return [_unreadable(path, name, error)]
    leaves = []
    with stream:
        for member in open_members(name, stream):
            if member.stream is stream or (member.problem and member.name == name):
                leaves.append((path, name, member.problem))
                continue
            scratch.mkdir(parents=True, exist_ok=True)
            with tempfile.NamedTemporaryFile(dir=scratch, prefix="member-", delete=False) as copy:
                shutil.copyfileobj(member.stream, copy)
            leaves.append((Path(copy.name), member.name, member.problem))
    return leaves


def _survey(leaf: _Leaf, folder: str, date: dt.date | None) -> Source:
    path, name, problem = leaf
    if problem:
        return unusable(str(path), name, problem)
    return survey_file(str(path), name, path, date, f"{shown_path(folder)}/{name}")


def gather(paths: Iterable[Path | str], scratch: Path, date: dt.date | None = None) -> tuple[Source, ...]:
    """Return every file at or under the paths. Its key is its path: under `scratch` for the member of an archive.

    `date` is for the RTCM logs that do not tell their own.
    """
    files: list[_Leaf] = []
    folders: list[str] = []  # where each file's name begins
    seen: set[str] = set()
    for path in map(Path, paths):
        if not os.path.lexists(path):
            raise InputError(f"{shown_path(path.name)} does not exist in {path.absolute().parent}. Check the path.")
        is_folder = os.path.isdir(path)  # noqa: PTH112
        files += _files(path, "" if is_folder else shown_path(path.name), seen)
        folders += [os.path.abspath(path if is_folder else path.parent)] * (len(files) - len(folders))  # noqa: PTH100
    with ThreadPoolExecutor(min(_MOST_THREADS, os.cpu_count() or 1)) as pool:
        try:
            unpacked = zip(pool.map(lambda file: _leaves(file, scratch), files), folders, strict=True)
            leaves = [(leaf, folder) for found, folder in unpacked for leaf in found]
            return tuple(pool.map(lambda pair: _survey(pair[0], pair[1], date), leaves))
        except OSError as error:
            raise InputError(
                f"The input files cannot be unpacked and read: {error.strerror}. "
                f"Check the disk that holds them, and the free space in {scratch}."
            ) from None
