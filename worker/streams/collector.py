"""The collector: one process that holds the connections to casters and watches the folders.

A stream belongs to whichever collector has the lock in its folder of the spool. So a second copy doubles nothing, takes
what the first has no room for, and takes over when the first dies. Receiving needs no database: the streams go on while
it is down.
"""

import asyncio
import contextlib
import dataclasses
import logging
import resource
import signal
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

from django.conf import settings
from django.db import Error, connection, transaction
from django.utils import timezone
from psycopg.types.json import Jsonb

from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S, from_unix
from ionoweb.store.accounts.notices import remind_operator
from ionoweb.store.live.networks import live_spool
from ionoweb.store.live.passwords import opened
from ionoweb.store.live.retention import kept_since_s
from ionoweb.store.live.streams import all_streams
from ionoweb.store.models import LiveNetwork, LiveStream
from ionoweb.store.models.text import storable
from ionoweb.streams.mountpoint import Follower, Patience
from ionoweb.streams.ntrip import Login, parse_caster
from ionoweb.streams.status import State, Status, storage_cause
from worker import alive
from worker.streams.folder import FolderWatch

log = logging.getLogger(__name__)

ROUND_S = 2.0
SCAN_S = 3.0
_REPORTED = ("state", "cause", "epoch_s", "delay_s", "satellites", "last_fault", "last_fault_at")
_OTHER_KEY = "Its password was stored under another secret key, as after a restore elsewhere. Enter the login again."
_FULL_DISK = (
    "Live streams cannot be stored. Free some space on the disk that holds IONOWEB_LIVE_DIR, or lower "
    "IONOWEB_LIVE_KEEP_DAYS. Each stream waits in memory for a while, and then loses data."
)


@dataclass
class _Held:
    row: LiveStream
    lock: IO[bytes]
    status: Status
    task: asyncio.Task[None] | None = None


def _target(row: LiveStream) -> tuple[str, ...]:
    """Return all that a connection depends on."""
    return row.source.address, row.mountpoint, row.username, row.sealed_password


def _values(status: Status) -> list[Any]:
    values = (getattr(status, name) for name in _REPORTED)
    return [Jsonb(value) if isinstance(value, dict) else storable(value) for value in values]


def _report(statuses: dict[int, Status]) -> None:
    rows = [(*_values(status), timezone.now(), stream_id) for stream_id, status in sorted(statuses.items())]
    columns = ", ".join(f"{name} = %s" for name in (*_REPORTED, "reported_at"))
    with transaction.atomic(), connection.cursor() as cursor:  # bulk_update would cost more than the streams do
        cursor.executemany(f"UPDATE {LiveStream._meta.db_table} SET {columns} WHERE id = %s", rows)
    simulated = [stream_id for stream_id, status in statuses.items() if status.simulated]
    LiveNetwork.objects.filter(streams__in=simulated, is_simulated=False).update(is_simulated=True)
    if any(status.state == State.UNSTORED for status in statuses.values()):
        remind_operator("Live streams cannot be stored", _FULL_DISK)


def _resumed(row: LiveStream) -> Status:
    """Return the status of a stream that has just been claimed."""
    row.refresh_from_db(fields=(*_REPORTED, "reported_at"))  # its last collector may have written since
    status = Status(State.CONNECTING, "", row.epoch_s, row.delay_s, row.satellites, row.last_fault, row.last_fault_at)
    if row.state != State.WAITING:
        how = "was stopped" if row.state == State.STOPPED else "died without warning"
        status.note_fault(f"The collector {how}, and had last reported at {row.reported_at:%Y-%m-%d %H:%M:%S} UTC.")
    return status


class Collector:
    def __init__(self) -> None:
        self._spool, self._patience = live_spool(), Patience(silence_s=settings.LIVE_SILENCE_S)
        self._held: dict[int, _Held] = {}
        self._database = ThreadPoolExecutor(1)  # Django's connection belongs to one thread

    async def run(self, stop: asyncio.Event) -> None:
        while not stop.is_set():
            alive.touch("collector")
            await self._round()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(stop.wait(), ROUND_S)
        await self._release(list(self._held), State.STOPPED, "The collector has been stopped. Tell the operator.")
        await self._ask(lambda: connection.close())

    async def _ask(self, work: Callable[[], Any]) -> Any:
        """Return what some work on the database gives, or None if that is down."""

        def guarded() -> Any:
            try:
                return work()
            except Error as error:
                log.warning("The streams go on without the database: %s", str(error).partition("\n")[0])
                connection.close()
                return None

        return await asyncio.get_running_loop().run_in_executor(self._database, guarded)

    async def _round(self) -> None:
        statuses = {stream_id: dataclasses.replace(held.status) for stream_id, held in self._held.items()}
        await self._ask(lambda: _report(statuses))  # a full disk may refuse this, and still allow the rest
        rows = await self._ask(lambda: {row.pk: row for row in all_streams()})
        if rows is None:
            return
        wanted = {pk: row for pk, row in rows.items() if row.network.is_active and row.is_allowed}
        ended = [pk for pk, held in self._held.items() if pk not in wanted or _target(wanted[pk]) != _target(held.row)]
        await self._release(ended, State.WAITING)
        for stream_id in set(ended) - set(rows):  # it may have been written to since it was deleted
            self._spool.remove_stream(stream_id)
        await self._ask(lambda: self._claim([row for pk, row in wanted.items() if pk not in self._held]))
        for held in self._held.values():
            held.task = held.task or asyncio.create_task(self._keep_going(held))

    def _claim(self, rows: list[LiveStream]) -> None:
        for row in rows:
            if len(self._held) >= settings.LIVE_STREAMS_PER_PROCESS:
                return
            try:
                lock = self._spool.claim(row.pk)
            except OSError as error:
                status = Status()
                status.set(State.UNSTORED, storage_cause(error))
                _report({row.pk: status})
                continue
            if lock:
                with contextlib.ExitStack() as unless_held, contextlib.suppress(LiveStream.DoesNotExist):
                    unless_held.enter_context(lock)
                    self._held[row.pk] = _Held(row, lock, _resumed(row))
                    unless_held.pop_all()

    async def _release(self, stream_ids: list[int], state: State, cause: str = "") -> None:
        released = {stream_id: self._held.pop(stream_id) for stream_id in stream_ids}
        tasks = [held.task for held in released.values() if held.task and held.task.cancel()]
        await asyncio.gather(*tasks, return_exceptions=True)
        last = {pk: dataclasses.replace(held.status, state=state, cause=cause) for pk, held in released.items()}
        await self._ask(lambda: _report(last))
        for held in released.values():
            held.lock.close()

    async def _keep_going(self, held: _Held) -> None:
        """Follow one stream, so that not even a mistake in this program stops the others."""
        follow = self._watch if held.row.source.is_folder else self._listen
        while True:
            try:
                return await follow(held)
            except Exception:
                log.exception("Stream %s failed", held.row.pk)
                held.status.set(State.UNUSABLE, "The collector failed on this stream. The operator's log says why.")
                await asyncio.sleep(self._patience.longest_pause_s)

    async def _listen(self, held: _Held) -> None:
        row, password = held.row, opened(held.row.sealed_password)
        if password is None:
            return held.status.set(State.REFUSED, _OTHER_KEY)
        try:
            caster = parse_caster(row.source.address)
        except InputError as error:
            return held.status.set(State.UNREACHABLE, f"{error} Tell the operator.")
        follower = Follower(self._spool, row.pk, held.status, self._patience)
        return await follower.follow(caster, row.mountpoint, Login(row.username, password))

    async def _watch(self, held: _Held) -> None:
        row = held.row
        watch = FolderWatch(Path(row.source.address), self._spool, row.pk, held.status, settings.SCRATCH_DIR)
        first_s = from_unix(row.created_at.timestamp()) // DAY_S * DAY_S
        thread = ThreadPoolExecutor(1)  # its own, since a network drive may hang
        try:
            while True:
                await asyncio.wrap_future(thread.submit(watch.scan, max(first_s, kept_since_s())))
                await asyncio.sleep(SCAN_S)
        finally:
            watch.stopping.set()
            thread.shutdown(wait=False)


async def collect() -> None:
    """Run until SIGTERM or SIGINT."""
    _, most_files = resource.getrlimit(resource.RLIMIT_NOFILE)
    with contextlib.suppress(ValueError, OSError):  # each stream has a socket and a lock
        wanted = 2 * settings.LIVE_STREAMS_PER_PROCESS + 256
        resource.setrlimit(resource.RLIMIT_NOFILE, (min(wanted, most_files) if most_files > 0 else wanted, most_files))
    stop = asyncio.Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, stop.set)
    await Collector().run(stop)
