"""An NTRIP client. It asks as version 2 does, which casters of version 1 accept, and reads the answers of both."""

import asyncio
import base64
import contextlib
import os
import re
import socket
import ssl
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from urllib.parse import quote, urlsplit

from ionoweb import __version__
from ionoweb.common.trust import trust
from ionoweb.errors import InputError
from ionoweb.streams import source_table
from ionoweb.streams.status import State, StreamError

MOST_HEAD_BYTES = 16 << 10
TABLE_PATIENCE_S = 20.0
_READ_BYTES = 1 << 16
_LONGEST_CHUNK_LINE = 200
_PORTS = {"ntrip": 2101, "ntrips": 443}
_STATUS = re.compile(rb"(HTTP/1\.[01]|SOURCETABLE|ICY) +([0-9]{3})\b")
_ICY_HEADERS = re.compile(rb"(?:[A-Za-z-]+: [ -~]*\r\n)*(?:\r\n)?")
_NOT_NTRIP = "The caster's answer is not NTRIP. Ask the operator to check its address, and whether it needs TLS."
_NOT_OFFERED = "The caster does not offer this mountpoint now. Its station may be off, or its name may be wrong."
_BAD_LOGIN = "The caster refuses the user name or the password. Enter them again."
_REFUSALS = {
    401: _BAD_LOGIN,
    403: "The caster does not allow this login to have the stream. Ask whoever runs the caster.",
}


@dataclass(frozen=True)
class Caster:
    host: str
    port: int
    uses_tls: bool


@dataclass(frozen=True)
class Login:
    username: str = ""
    password: str = field(default="", repr=False)


NO_LOGIN = Login()


def parse_caster(address: str) -> Caster:
    """Return the caster at an address such as ntrips://host:443. The message leaves out what may hold a password."""
    with contextlib.suppress(ValueError):
        parts = urlsplit(address)
        is_bare = "@" not in parts.netloc and parts.path in ("", "/") and not (parts.query or parts.fragment)
        if parts.scheme in _PORTS and re.fullmatch(r"[\w.:-]+", parts.hostname or "") and is_bare and parts.port != 0:
            host = (parts.hostname or "").encode("idna").decode()
            return Caster(host, parts.port or _PORTS[parts.scheme], parts.scheme == "ntrips")
    raise InputError("A caster's address is ntrip://HOST:PORT or ntrips://HOST:PORT, with no login and no mountpoint.")


def _request(caster: Caster, mountpoint: str, login: Login) -> bytes:
    host = f"[{caster.host}]" if ":" in caster.host else caster.host
    lines = [
        f"GET /{quote(mountpoint, safe='+()')} HTTP/1.1",
        f"Host: {host}:{caster.port}",
        "Ntrip-Version: Ntrip/2.0",
        f"User-Agent: NTRIP IonoWeb/{__version__}",
        "Connection: close",
    ]
    if login.username or login.password:
        lines.append(f"Authorization: Basic {base64.b64encode(f'{login.username}:{login.password}'.encode()).decode()}")
    return "\r\n".join([*lines, "", ""]).encode()


def _check_status(code: int) -> None:
    if code in _REFUSALS:
        raise StreamError(State.REFUSED, _REFUSALS[code])
    if code == 404:
        raise StreamError(State.UNREACHABLE, _NOT_OFFERED)
    if 300 <= code < 400:
        cause = "The caster redirects to another address, which is never followed. Ask the operator to enter that one."
        raise StreamError(State.UNREACHABLE, cause)
    if code != 200:
        raise StreamError(State.UNREACHABLE, f"The caster answers with the error {code}.")


class Answer:
    """Takes a caster's answer in pieces of any size, and gives its content as soon as it comes."""

    def __init__(self, wants_table: bool) -> None:
        self.has_begun = self.has_ended = False
        self.fault: StreamError | None = None  # found after content that must not be lost
        self._wants_table, self._is_chunked, self._is_icy = wants_table, False, False
        self._held, self._chunk_left = b"", 0

    def feed(self, piece: bytes) -> bytes:
        data, self._held = self._held + piece, b""
        if not self.has_begun:
            data = self._past_head(data)
        if self._is_icy and data:  # version 1 may or may not send headers
            headers = _ICY_HEADERS.match(data)
            data, self._is_icy = data[headers.end() if headers else 0 :], False
        return self._unchunked(data) if self._is_chunked else data

    def _past_head(self, data: bytes) -> bytes:
        line, has_line, rest = data.partition(b"\n")
        status = _STATUS.match(line)
        if line.startswith(b"ERROR - Bad Password"):
            raise StreamError(State.REFUSED, _BAD_LOGIN)
        if has_line and not status:
            raise StreamError(State.UNUSABLE, _NOT_NTRIP)
        if has_line and status:
            _check_status(int(status[2]))
            if status[1] == b"ICY":
                self.has_begun = self._is_icy = True
                return rest
            if end := re.search(rb"\n\r?\n", data[:MOST_HEAD_BYTES]):
                head = data[: end.start()].lower()
                is_table = status[1] == b"SOURCETABLE" or re.search(rb"\ncontent-type: *gnss/sourcetable", head)
                if is_table and not self._wants_table:
                    raise StreamError(State.UNREACHABLE, _NOT_OFFERED)
                self.has_begun, self._is_chunked = True, bool(re.search(rb"\ntransfer-encoding: *chunked", head))
                return data[end.end() :]
        if len(data) > MOST_HEAD_BYTES:
            raise StreamError(State.UNUSABLE, _NOT_NTRIP)
        self._held = data
        return b""

    def _unchunked(self, data: bytes) -> bytes:
        parts, at = [], 0
        while at < len(data) and not self.has_ended:
            if self._chunk_left:
                parts.append(data[at : at + self._chunk_left])
                at, self._chunk_left = at + len(parts[-1]), self._chunk_left - len(parts[-1])
                continue
            end = data.find(b"\n", at, at + _LONGEST_CHUNK_LINE)
            if end < 0 and len(data) - at < _LONGEST_CHUNK_LINE:
                self._held = data[at:]
                break
            size = data[at:end].partition(b";")[0].strip()
            if end < 0 or not re.fullmatch(rb"[0-9A-Fa-f]{0,8}", size):
                self.has_ended, self.fault = True, StreamError(State.UNUSABLE, "The caster sends broken HTTP chunks.")
            elif size:  # an empty line ends the chunk before
                self._chunk_left = int(size, 16)
                self.has_ended = not self._chunk_left
            at = end + 1
        return b"".join(parts)


def _why_unreachable(error: OSError) -> str:
    if isinstance(error, ssl.SSLCertVerificationError):
        return "its certificate is not trusted, has expired or is for another name"
    if isinstance(error, ssl.SSLError):
        return "it does not speak TLS at this port"
    if isinstance(error, socket.gaierror):
        return "its host name is not found"
    if isinstance(error, TimeoutError):
        return "it does not answer"
    return os.strerror(error.errno).lower() if error.errno and error.errno > 0 else "no connection"


class Connection:
    def __init__(self, reader: asyncio.StreamReader, answer: Answer) -> None:
        self.answer, self._reader = answer, reader

    async def read(self) -> bytes | None:
        """Return the next content, which may be empty, or None at its end. Cancelling this loses nothing."""
        if self.answer.fault:
            raise self.answer.fault
        try:
            piece = b"" if self.answer.has_ended else await self._reader.read(_READ_BYTES)
        except OSError:
            raise StreamError(State.DROPPED, "The connection to the caster broke.") from None
        return self.answer.feed(piece) if piece else None


@contextlib.asynccontextmanager
async def connect(caster: Caster, mountpoint: str, login: Login, patience_s: float) -> AsyncIterator[Connection]:
    """Yield the connection to a mountpoint, or without one to the source table. Raises StreamError."""
    try:
        async with asyncio.timeout(patience_s):
            context = trust() if caster.uses_tls else None
            reader, writer = await asyncio.open_connection(caster.host, caster.port, ssl=context)
    except OSError as error:
        raise StreamError(State.UNREACHABLE, f"The caster cannot be reached: {_why_unreachable(error)}.") from None
    try:
        writer.write(_request(caster, mountpoint, login))
        yield Connection(reader, Answer(wants_table=not mountpoint))
    finally:
        writer.transport.abort()


async def _table_bytes(caster: Caster, login: Login) -> bytes:
    body = bytearray()
    async with connect(caster, "", login, TABLE_PATIENCE_S / 2) as connection:
        try:
            async with asyncio.timeout(TABLE_PATIENCE_S):
                while len(body) <= source_table.MOST_BYTES and (content := await connection.read()) is not None:
                    body += content
                    if b"ENDSOURCETABLE" in body[-len(content) - 20 :]:
                        break
        except TimeoutError:
            if not body:
                raise StreamError(State.STALLED, "The caster does not answer.") from None
    return bytes(body)


def fetch_source_table(name: str, address: str, login: Login) -> source_table.SourceTable:
    """Return a caster's source table, or raise InputError with the cause."""
    try:
        return source_table.read_source_table(asyncio.run(_table_bytes(parse_caster(address), login)))
    except (StreamError, InputError) as error:
        raise InputError(f"{name} gave no list of mountpoints. {error}") from None
