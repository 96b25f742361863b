"""Start the whole service: the database, the queue, a worker, the scheduler, the live streams and the web server."""

import argparse
import os

from ionoweb.errors import InputError
from ionoweb.site import environment
from ionoweb.site.data_folder import data_folder


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--data-dir", metavar="DIR", help=f"where everything is kept (default: {data_folder()})")
    parser.add_argument("--port", metavar="N", type=int, help="the web server's port (default: 8000)")
    parser.add_argument("--host", metavar="ADDRESS", help="where to listen (default: 127.0.0.1, this machine alone)")
    parts = parser.add_mutually_exclusive_group()
    parts.add_argument("--demo", action="store_true", help="also replay a simulated live network")
    parts.add_argument(
        "--only",
        choices=("web", "worker", "beat", "collector", "mapper"),
        help="run this one part, with the servers at DATABASE_URL and REDIS_URL or those of a running `ionoweb up`",
    )


def run(arguments: argparse.Namespace) -> None:
    for name, value in (("DATA_DIR", arguments.data_dir), ("PORT", arguments.port), ("HOST", arguments.host)):
        if value is not None:
            os.environ[f"IONOWEB_{name}"] = str(value)
    folder, port = data_folder(), environment.text("IONOWEB_PORT", "8000")
    if not (port.isdecimal() and 0 < int(port) < 65536):
        raise InputError(f"The port cannot be {port}. Give a number from 1 to 65535.")
    # The child processes read these, and may start in another folder.
    os.environ["IONOWEB_DATA_DIR"] = str(folder)
    for name, part in (("IONOWEB_CACHE_DIR", "cache"), ("IONOWEB_STATIC_DIR", "static")):
        os.environ[name] = environment.text(name, str(folder / part))
    environment.use_settings()

    from ionoweb.cli.services import supervisor  # slow to import, and not needed for --help

    address = supervisor.Address(environment.text("IONOWEB_HOST", "127.0.0.1"), int(port))
    if arguments.only:
        supervisor.become(arguments.only, address)
    supervisor.serve(folder, address, arguments.demo)
