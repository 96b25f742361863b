"""A watched folder: its whole RINEX and orbit files are copied into the spool. The folder itself is only read."""

import contextlib
import json
import math
import os
import re
import shutil
import stat
import tempfile
import threading
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO, NamedTuple

from ionoweb.errors import InputError
from ionoweb.formats.containers import open_members
from ionoweb.formats.epochs import from_unix, now_s
from ionoweb.pipeline.plans import Source
from ionoweb.streams.spool import Spool
from ionoweb.streams.status import State, Status, span_words, storage_cause

SETTLE_S = 5.0  # a file that has not changed for so long is looked at
GIVE_UP_S = 900.0  # and after so long, one that is not whole is taken as far as it goes
QUIET_S = 2 * 3600.0  # without a new file, the folder has stalled
_KINDS = ("observations", "navigation", "orbits")
_DRAFT = re.compile(r"\..*|.*\.(tmp|temp|part|partial|filepart)", re.IGNORECASE | re.DOTALL)
_NOT_WHOLE = re.compile(r"cut short|header promises|ends after its header|is empty")


class _Version(NamedTuple):
    size: int
    modified_ns: int


class _Unfinished(NamedTuple):
    version: _Version
    cause: str


def _why_unused(source: Source) -> str:
    if source.log or source.kind not in (*_KINDS, "unusable"):
        return f"{source.name} is neither RINEX nor SP3, and was not used."
    return source.problem


class FolderWatch:
    """Takes each file once, and again if it changes."""

    def __init__(self, folder: Path, spool: Spool, stream_id: int, status: Status, scratch: Path) -> None:
        self.stopping = threading.Event()
        self._folder, self._spool, self._stream_id, self._status = folder, spool, stream_id, status
        self._scratch, self._ledger = scratch, spool.stream_folder(stream_id) / ".taken"
        self._taken: dict[str, _Version] = {}
        self._unfinished: dict[str, _Unfinished] = {}
        self._first_seen: dict[tuple[str, _Version], float] = {}  # another machine's clock may be ahead
        self._newest_s, self._is_failing = time.time(), ""
        with contextlib.suppress(OSError, ValueError):
            self._taken = {name: _Version(*version) for name, version in json.loads(self._ledger.read_text()).items()}

    def _files(self, since_s: float) -> Iterator[tuple[str, _Version, float]]:
        """Yield each recent file's path within the folder, its version and when it last changed. Links are ignored."""
        for parent, folders, names in os.walk(self._folder):
            folders[:] = [name for name in folders if not name.startswith(".")]
            for path in (Path(parent, name) for name in names if not _DRAFT.fullmatch(name)):
                with contextlib.suppress(OSError):
                    found = path.lstat()
                    if stat.S_ISREG(found.st_mode) and from_unix(found.st_ctime) >= since_s:
                        version = _Version(found.st_size, found.st_mtime_ns)
                        yield str(path.relative_to(self._folder)), version, found.st_ctime

    def scan(self, since_s: float) -> None:
        """Take the files that have changed since this GPS time, and tell how the folder does."""
        try:
            os.scandir(self._folder).close()
        except OSError as error:
            cause = f"The folder cannot be read ({error.strerror}). Tell the operator."
            return self._status.set(State.UNREACHABLE, cause)
        files, started_s = sorted(self._files(since_s), key=lambda file: (file[1].modified_ns, file[0])), time.time()
        new = {(name, version): changed_s for name, version, changed_s in files if self._taken.get(name) != version}
        self._first_seen = {key: self._first_seen.get(key, min(changed_s, started_s)) for key, changed_s in new.items()}
        waiting = {name for name, _ in new}
        self._unfinished = {name: held for name, held in self._unfinished.items() if name in waiting}
        before = dict(self._taken)
        try:
            for (name, version), changed_s in self._first_seen.items():
                age_s, held = started_s - changed_s, self._unfinished.get(name)
                is_known = held is not None and held.version == version and age_s < GIVE_UP_S
                if age_s >= SETTLE_S and not is_known and not self.stopping.is_set():
                    self._look_at(name, version, insists=age_s >= GIVE_UP_S)
            if self._taken != before:
                self._write_ledger({name for name, _, _ in files})
        except OSError as error:
            return self._status.set(State.UNSTORED, f"{storage_cause(error)} The files wait in the folder.")
        self._tell(max((changed_s for _, _, changed_s in files), default=self._newest_s))
        return None

    def _tell(self, newest_s: float) -> None:
        if self._unfinished:
            first, *more = self._unfinished.values()
            self._status.set(State.INCOMPLETE, first.cause + f" Other such files: {len(more)}." * bool(more))
        elif self._is_failing:
            self._status.set(State.UNUSABLE, self._is_failing)
        elif time.time() - newest_s > QUIET_S:
            self._status.set(State.STALLED, f"No file has come for more than {span_words(QUIET_S)}.")
        else:
            self._status.set(State.RECEIVING, "" if self._taken else "No file has come yet.")

    def _write_ledger(self, present: set[str]) -> None:
        self._taken = {name: version for name, version in self._taken.items() if name in present}
        draft = self._ledger.with_name(".taken-draft")
        draft.write_text(json.dumps(self._taken))
        draft.replace(self._ledger)

    def _look_at(self, name: str, version: _Version, insists: bool) -> None:
        try:
            stream = (self._folder / name).open("rb")
        except OSError as error:  # it is tried again, since mending its rights does not make it another version
            self._is_failing = f"{name} cannot be read ({error.strerror}). Tell the operator."
            self._status.note_fault(self._is_failing)
            return
        with stream, tempfile.TemporaryDirectory(dir=self._scratch) as folder:
            found, problems = self._surveyed(name, stream, Path(folder))
            flaws = [*problems, *(f"{source.name}: {note}" for source, _ in found for note in source.notes)]
            if (cut := next(filter(_NOT_WHOLE.search, flaws), "")) and not insists:
                self._unfinished[name] = _Unfinished(version, f"{name} is half written, and waits for its end.")
                return
            for source, copy in found:
                self._spool.add_file(self._stream_id, copy)
                self._note(source)
        self._taken[name], self._is_failing = version, "" if found else next(iter(problems), f"{name} is empty.")
        self._unfinished.pop(name, None)
        if fault := next(iter(problems), cut):
            self._status.note_fault(fault)

    def _surveyed(self, name: str, stream: IO[bytes], folder: Path) -> tuple[list[tuple[Source, Path]], list[str]]:
        """Return copies of a file or of its archive's members, and why others are of no use."""
        from ionoweb.pipeline.inputs.survey import survey_file  # loads the readers, which casters do without

        found, problems = [], []
        try:
            for member in open_members(name, stream):
                if member.problem:
                    problems.append(member.problem)
                    continue
                copy = Path(tempfile.mkdtemp(dir=folder), Path(member.name).name.lstrip(".")[-120:] or "file")
                with copy.open("wb") as target:
                    member.stream.seek(0)
                    shutil.copyfileobj(member.stream, target)
                source = survey_file(member.name, member.name, copy)
                if problem := _why_unused(source):
                    problems.append(problem)
                else:
                    found.append((source, copy))
        except InputError as error:
            problems.append(str(error))
        return found, problems

    def _note(self, source: Source) -> None:
        status = self._status
        status.simulated |= source.simulated
        if source.kind == "observations" and source.last_s and source.last_s >= (status.epoch_s or -math.inf):
            status.epoch_s, status.delay_s = source.last_s, now_s() - source.last_s
