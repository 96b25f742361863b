"""A small NTRIP caster on this machine's loopback interface, which replays logs."""

import asyncio
import base64
import contextlib
import itertools
import ssl
import threading
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, Self

from ionoweb.formats.epochs import now_s
from ionoweb.streams.thinning import timed_frames

_SLICE_BYTES = 1 << 14
_LONGEST_SLEEP_S = 1.0  # since a given clock may jump
Burst = tuple[float, bytes]  # when it is due, and what is sent


def bursts(log: bytes, near_s: float) -> Iterator[Burst]:
    """Yield a log's bytes epoch by epoch. `near_s` is within three days of its start."""
    chunks = ((near_s, log[at : at + _SLICE_BYTES]) for at in range(0, len(log), _SLICE_BYTES))
    for time_s, group in itertools.groupby(timed_frames(chunks), lambda timed: timed[0]):
        yield time_s, b"".join(frame for _, _, frame in group)


class _Mountpoint:
    def __init__(self) -> None:
        self.queue: asyncio.Queue[Iterable[Burst]] = asyncio.Queue()
        self.writers: set[asyncio.StreamWriter] = set()
        self.is_wanted = asyncio.Event()


class ReplayCaster:
    """Serves from a thread of its own for the length of a `with` block. Its methods are for any other thread.

    Each mountpoint sends its bytes once, to those who are connected, and waits while nobody is. `logs` are sent at
    once, and an empty one only makes its mountpoint. `login` is the one that it asks for, as `user:password`.
    """

    def __init__(
        self,
        logs: Mapping[str, bytes] | None = None,
        *,
        login: str = "",
        version: int = 2,
        tls: ssl.SSLContext | None = None,
        clock: Callable[[], float] = now_s,
    ) -> None:
        self.login, self.port = login, 0
        self.requests = Counter[str]()  # by mountpoint
        self.answers: dict[str, bytes] = {}  # by mountpoint: what is sent in place of a proper answer
        self._logs, self._version, self._tls, self._clock = logs or {}, version, tls, clock
        self._mountpoints: dict[str, _Mountpoint] = defaultdict(_Mountpoint)
        self._tasks: list[asyncio.Task[None]] = []
        self._ready, self._stop = threading.Event(), asyncio.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve()), daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        self._ready.wait()
        for name, log in self._logs.items():
            self.push(name, log)
        return self

    def __exit__(self, *_: object) -> None:
        self._loop.call_soon_threadsafe(self._stop.set)
        self._thread.join()

    @property
    def address(self) -> str:
        return f"ntrip{'s' * bool(self._tls)}://127.0.0.1:{self.port}"

    def push(self, name: str, data: bytes) -> None:
        """Send bytes as soon as all that was given before has been sent."""
        self.pace(name, [(0.0, data[at : at + _SLICE_BYTES]) for at in range(0, len(data), _SLICE_BYTES)])

    def pace(self, name: str, timed: Iterable[Burst]) -> None:
        """Send each burst when the clock reaches its time, as in `pace("S001", bursts(log, start_s))`."""
        self._call(lambda: self._mountpoint(name).queue.put_nowait(timed))

    def drop(self, name: str) -> None:
        """Close a mountpoint's connections, after what has been sent."""

        def close() -> None:
            for writer in list(self._mountpoint(name).writers):
                self._forget(name, writer)

        self._call(close)

    def listeners(self, name: str) -> int:
        """Return how many are connected to a mountpoint."""
        return self._call(lambda: len(self._mountpoint(name).writers))

    def _call(self, deed: Callable[[], Any]) -> Any:
        async def call() -> Any:
            return deed()

        return asyncio.run_coroutine_threadsafe(call(), self._loop).result()

    def _mountpoint(self, name: str) -> _Mountpoint:
        if name not in self._mountpoints:
            self._tasks.append(asyncio.create_task(self._send(name, self._mountpoints[name])))
        return self._mountpoints[name]

    def _forget(self, name: str, writer: asyncio.StreamWriter) -> None:
        writer.close()
        if mountpoint := self._mountpoints.get(name):
            mountpoint.writers.discard(writer)
            if not mountpoint.writers:
                mountpoint.is_wanted.clear()

    async def _serve(self) -> None:
        self._loop = asyncio.get_running_loop()
        server = await asyncio.start_server(self._answer, "127.0.0.1", 0, ssl=self._tls, backlog=4096)
        self.port = server.sockets[0].getsockname()[1]
        self._ready.set()
        await self._stop.wait()
        server.close()

    async def _send(self, name: str, mountpoint: _Mountpoint) -> None:
        while True:
            for due_s, data in await mountpoint.queue.get():
                while (wait_s := due_s - self._clock()) > 0:
                    await asyncio.sleep(min(wait_s, _LONGEST_SLEEP_S))
                while not mountpoint.writers:
                    await mountpoint.is_wanted.wait()
                for writer in list(mountpoint.writers):
                    try:
                        writer.write(b"%x\r\n%b\r\n" % (len(data), data) if self._version == 2 else data)
                        await writer.drain()
                    except OSError:
                        self._forget(name, writer)
                await asyncio.sleep(0)  # a long backlog must not hold up the other mountpoints

    def _table(self) -> bytes:
        login = "B" if self.login else "N"
        facts = f"Replayed log;RTCM 3.3;;2;GNSS;;;0.00;0.00;0;0;IonoWeb;none;{login};N;0;"
        body = "".join(f"STR;{name};{facts}\r\n" for name in self._mountpoints) + "ENDSOURCETABLE\r\n"
        head = "HTTP/1.1 200 OK\r\nContent-Type: gnss/sourcetable" if self._version == 2 else "SOURCETABLE 200 OK"
        return f"{head}\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()

    async def _answer(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        name = ""
        with contextlib.suppress(OSError, EOFError, IndexError, asyncio.LimitOverrunError, asyncio.CancelledError):
            request = await reader.readuntil(b"\r\n\r\n")
            name = request.split()[1][1:].decode(errors="replace")
            self.requests[name] += 1
            if name in self.answers or name not in self._mountpoints:
                writer.write(self.answers.get(name) or self._table())
            elif self.login and b"Basic %b\r\n" % base64.b64encode(self.login.encode()) not in request:
                writer.write(b"HTTP/1.1 401 Unauthorized\r\n\r\n")
            else:
                head = b"HTTP/1.1 200 OK\r\nContent-Type: gnss/data\r\nTransfer-Encoding: chunked\r\n\r\n"
                writer.write(head if self._version == 2 else b"ICY 200 OK\r\n")
                self._mountpoints[name].writers.add(writer)
                self._mountpoints[name].is_wanted.set()
                while await reader.read(1024):
                    pass
        self._forget(name, writer)
