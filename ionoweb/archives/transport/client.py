"""HTTP downloads that outlast the ways in which archives fail."""

import datetime as dt
import email.utils
import functools
import http.client
import math
import random
import socket
import ssl
import threading
import time
import urllib.error
import urllib.request
from collections.abc import Callable
from http.cookiejar import CookieJar
from typing import TypeVar
from urllib.parse import urlsplit

from ionoweb import __version__
from ionoweb.archives.transport.access import Access
from ionoweb.archives.transport.failures import Absent, Busy, HostDown, Transient, Unavailable, Unreachable
from ionoweb.archives.transport.routing import EARTHDATA_LOGIN_HOST, credentials, real_address, redirected
from ionoweb.archives.transport.slots import connection_slot
from ionoweb.common.trust import trust

Checked = TypeVar("Checked")

LARGEST_BYTES = 1_000_000_000
MOST_REDIRECTS = 10
LONGEST_PAUSE_S = 120.0  # a host that asks for more is left for the next archive
SLOWEST_BYTES_PER_S = 2000  # a slower transfer is dropped, once it has lasted one time-out
FAILURES_IN_A_ROW = 2  # files, after which their host or folder is not asked again
OFFLINE = "not asked, because IONOWEB_OFFLINE is set"
_REDIRECTS = (301, 302, 303, 307, 308)


def _opener(access: Access) -> urllib.request.OpenerDirector:
    """Return an opener for HTTP and HTTPS alone, which follows no redirect and raises on no status."""
    opener = urllib.request.OpenerDirector()
    opener.add_handler(urllib.request.HTTPHandler())
    opener.add_handler(urllib.request.HTTPSHandler(context=trust()))
    if not access.mirror:
        opener.add_handler(urllib.request.ProxyHandler())
    opener.addheaders = [("User-Agent", f"IonoWeb/{__version__}"), ("Accept", "*/*")]
    return opener


def _retry_after_s(text: str) -> float:
    if text.strip().isdecimal():
        return float(text)
    try:
        return (email.utils.parsedate_to_datetime(text) - dt.datetime.now(dt.UTC)).total_seconds()
    except (TypeError, ValueError):
        return 0.0


def _refusal(response: http.client.HTTPResponse) -> Unavailable:
    status = response.status
    if status in (404, 410):
        return Absent("not there")
    if status in (408, 429) or (status >= 500 and status != 501):
        return Busy(f"answers with status {status}", _retry_after_s(response.headers.get("Retry-After", "")))
    return Unavailable(f"refuses with status {status}")


def _connection_failure(error: BaseException) -> Transient:
    if not isinstance(error, urllib.error.URLError):  # urllib wraps only what happens before the request is sent
        if isinstance(error, http.client.IncompleteRead | ConnectionResetError):
            return Transient("the download was cut short")
        return HostDown("timed out" if isinstance(error, TimeoutError) else "the connection failed")
    if isinstance(error.reason, TimeoutError):
        return Unreachable("no connection in time", math.inf)  # TCP has tried again already
    if isinstance(error.reason, socket.gaierror):
        return Unreachable("its host name is not found")
    if isinstance(error.reason, ssl.SSLCertVerificationError):
        return Unreachable("its certificate is not trusted")
    return Unreachable("no connection")


class Client:
    """One job's connection to the archives. It keeps cookies, and remembers the hosts that are down."""

    def __init__(self, access: Access) -> None:
        self.access = access
        self.stopped = threading.Event()
        self._cookies = CookieJar()
        self._failures: dict[str, tuple[str, ...]] = {}
        self._quiet_until_s: dict[str, float] = {}

    @functools.cached_property
    def _opener(self) -> urllib.request.OpenerDirector:
        return _opener(self.access)  # the certificates are slow to load, and most small jobs download nothing

    def get(self, url: str, check: Callable[[bytes], Checked], patience: float = 1.0) -> Checked:
        """Return what `check` makes of a file. Raises Unavailable, which `check` may do too, once retries are spent.

        The answer may take `patience` times the time-out to begin.
        """
        if self.access.offline:
            raise Unavailable(OFFLINE)
        host, folder, attempt = urlsplit(url).netloc, url.rpartition("/")[0], 0
        while True:
            attempt += 1
            for scope in (host, folder):
                if len(reasons := self._failures.get(scope, ())) >= FAILURES_IN_A_ROW:
                    raise Transient(reasons[-1])
            try:
                result = check(self._follow(url, patience * self.access.timeout_s))
            except Transient as failure:
                if attempt >= failure.attempts or failure.retry_after_s > LONGEST_PAUSE_S:
                    self._count_failure(host if isinstance(failure, HostDown) else folder, failure)
                    raise
                self._back_off(host, attempt, failure)
            else:
                self._failures.update({host: (), folder: ()})
                return result

    def _count_failure(self, scope: str, failure: Transient) -> None:
        if isinstance(failure, HostDown | Busy):
            weight = FAILURES_IN_A_ROW if isinstance(failure, Unreachable) else 1
            self._failures[scope] = (*self._failures.get(scope, ()), *[str(failure)] * weight)

    def _back_off(self, host: str, attempt: int, failure: Transient) -> None:
        if failure.retry_after_s > 0:
            self._quiet_until_s[host] = time.monotonic() + failure.retry_after_s  # it holds for every thread
        self.stopped.wait(self.access.first_pause_s * 2 ** (attempt - 1) * random.uniform(1, 1.5))

    def _follow(self, url: str, timeout_s: float) -> bytes:
        for _ in range(MOST_REDIRECTS):
            location, data = self._ask(url, timeout_s)
            if not location:
                return data
            url = redirected(url, location, self.access)
        raise Unavailable("redirects without end")

    def _ask(self, url: str, timeout_s: float) -> tuple[str, bytes]:
        """Return the target of a redirect, or else the body."""
        host = urlsplit(url).netloc
        # Cookies belong to the archive's address, not to the mirror that stands in for every host.
        as_named = urllib.request.Request(url)
        self._cookies.add_cookie_header(as_named)
        headers = dict(as_named.header_items()) | credentials(url, self.access)
        request = urllib.request.Request(real_address(url, self.access), headers=headers)
        with connection_slot(request.host, self.access.connections):
            if self.stopped.wait(max(0, self._quiet_until_s.get(host, 0) - time.monotonic())):
                raise Unavailable("cancelled")
            try:
                with self._opener.open(request, timeout=timeout_s) as response:
                    self._cookies.extract_cookies(response, as_named)
                    if response.status in _REDIRECTS and response.headers.get("Location"):
                        return response.headers["Location"], b""
                    if host == EARTHDATA_LOGIN_HOST and response.status in (200, 401):
                        raise Unreachable("the Earthdata login was refused", math.inf)  # retries could lock the account
                    if response.status != 200:
                        raise _refusal(response)
                    return "", self._body(response, timeout_s)
            except (OSError, ValueError, http.client.HTTPException) as error:
                raise _connection_failure(error) from None

    def _body(self, response: http.client.HTTPResponse, timeout_s: float) -> bytes:
        body, start_s = bytearray(), time.monotonic()
        while len(body) + (response.length or 0) <= LARGEST_BYTES and not self.stopped.is_set():
            if not (piece := response.read1(1 << 20)):
                if response.length:
                    raise Transient("the download was cut short")
                return bytes(body)
            body += piece
            if time.monotonic() - start_s > timeout_s + len(body) / SLOWEST_BYTES_PER_S:
                raise HostDown("sends too slowly")
        raise Unavailable("cancelled" if self.stopped.is_set() else f"sends more than {LARGEST_BYTES // 10**6} MB")
