"""Starting the service's processes, keeping them running, and stopping them."""

import contextlib
import functools
import os
import signal
import socket
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from django.db import Error

from ionoweb.cli.services import programs, startup
from ionoweb.cli.services.postgres import Postgres
from ionoweb.cli.services.processes import Process
from ionoweb.cli.services.redis_server import RedisServer
from ionoweb.errors import InputError
from ionoweb.site.data_folder import socket_folder
from ionoweb.site.environment import text

_STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_LONGEST_PAUSE_S = 30.0


class Address(NamedTuple):
    host: str
    port: int


class Part(NamedTuple):
    process: Process
    start: Callable[[], None]


def _say(message: str) -> None:
    with contextlib.suppress(OSError):  # a closed terminal must not prevent an orderly stop
        print(message, flush=True)


def _commands(address: Address) -> dict[str, list[str]]:
    """Return the service's own programs. Each is also a choice of `up --only`, and a service in Compose's file."""
    return {
        "worker": programs.worker_command(),
        "beat": programs.beat_command(),
        "collector": programs.streams_command(),
        "mapper": programs.streams_command("mapper"),
        "web": programs.web_command(*address),
    }


def _check_port(address: Address) -> None:
    try:
        socket.create_server(address, family=socket.AF_INET6 if ":" in address.host else socket.AF_INET).close()
    except OSError as error:
        reason = os.strerror(error.errno) if error.errno and error.errno > 0 else "Unknown address"
        raise InputError(
            f"Cannot listen on {address.host}:{address.port}: {reason}. Give another --port or --host."
        ) from None


def _is_ready(address: Address) -> bool:
    from ionoweb.site.health import readiness

    try:
        socket.create_connection(address, timeout=1).close()
    except OSError:
        return False
    return all(readiness().values())


def _parts(folder: Path, address: Address, demo: bool) -> tuple[list[Part], list[Part]]:
    """Return the private servers that are needed, and the service's own programs."""
    servers = [kind(folder) for kind, url in ((Postgres, "DATABASE_URL"), (RedisServer, "REDIS_URL")) if not text(url)]
    own = []
    for name, command in (_commands(address) | ({"demo": programs.streams_command("demo")} if demo else {})).items():
        # On SIGTERM a worker would first finish its tasks, which may take minutes.
        process = Process(name, folder, signal.SIGQUIT if name == "worker" else signal.SIGTERM)
        own.append(Part(process, functools.partial(process.spawn, command)))
    return [Part(server, server.start) for server in servers], own


def _start(servers: list[Part], own: list[Part], address: Address) -> None:
    from ionoweb.site.health import WORKER_KEY, broker

    for part in [*own, *servers]:
        part.process.end_leftover()
    _check_port(address)
    for part in servers:
        part.start()
    startup.migrate()
    startup.check_broker()
    broker().delete(WORKER_KEY)  # an earlier worker's sign of life
    for part in own:
        if part.process.name == "web":
            startup.collect_static_files()  # while the worker loads
        part.start()
    own[0].process.wait_for(lambda: _is_ready(address) or not all(part.process.running for part in own))
    for part in own:
        if not part.process.running:
            raise part.process.failure("did not start")


def _watch(parts: list[Part], folder: Path) -> NoReturn:
    """Start again whatever stops, ever more slowly if it keeps stopping."""
    pause_s = 1.0
    while True:
        time.sleep(pause_s)
        for server in ("postgres", "redis"):
            socket_folder(folder / server)  # makes a link again that a cleaner of /tmp has taken
        stopped = [part for part in parts if not part.process.running]
        pause_s = min(2 * pause_s, _LONGEST_PAUSE_S) if stopped else 1.0
        for part in stopped:
            _say(f"The {part.process.name} process stopped, and is started again. See {part.process.log}")
            try:
                part.start()
            except (InputError, OSError) as error:
                _say(str(error))
        for part in parts:
            part.process.trim_log()


def _stop(servers: list[Part], own: list[Part]) -> None:
    for number in _STOP_SIGNALS:
        signal.signal(number, signal.SIG_IGN)
    had_worker = own[0].process.running
    for part in own:
        part.process.ask_to_stop()
    for part in own:
        part.process.stop()
    try:
        if had_worker:
            from worker.runs.reaper import release_steps

            with contextlib.suppress(Error):
                release_steps(socket.gethostname())
    finally:
        for part in reversed(servers):
            part.process.stop()


def _interrupt(*_: Any) -> NoReturn:
    raise KeyboardInterrupt


def serve(folder: Path, address: Address, demo: bool = False) -> None:
    """Run everything until Ctrl-C or SIGTERM, and then stop all of it."""
    with startup.sole_use(folder) as alone:
        if not alone:
            raise InputError(f"IonoWeb is already running in {folder}. Stop it, or give another --data-dir.")
        startup.load_django()
        servers, own = _parts(folder, address, demo)
        for number in _STOP_SIGNALS:
            if not (number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN):  # under nohup
                signal.signal(number, _interrupt)
        try:
            _say(f"Starting IonoWeb. Its data and logs are in {folder}")
            _start(servers, own, address)
            _say(f"{startup.greeting(demo)}\nCtrl-C stops everything.")
            _watch([*servers, *own], folder)
        except KeyboardInterrupt:
            _say("Stopping.")
        finally:
            _stop(servers, own)


def become(name: str, address: Address) -> NoReturn:
    """Turn this process into one part of the service, which logs to its standard error."""
    startup.load_django()
    startup.migrate()
    startup.check_broker()
    if name == "web":
        _check_port(address)
        startup.collect_static_files()
        _say(startup.greeting())
    os.execv(sys.executable, _commands(address)[name])
