"""A private PostgreSQL in the data folder, on a socket that only its owner can reach."""

import contextlib
import os
import pwd
import shutil
import signal
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psycopg

from ionoweb.cli.services.postgres_programs import server_programs
from ionoweb.cli.services.processes import Process
from ionoweb.errors import InputError
from ionoweb.site.data_folder import DATABASE_NAME, private_database_url, private_folder, socket_folder
from ionoweb.site.environment import cores


def _account() -> dict[str, Any]:
    """Return the options of Popen that leave root, as whom PostgreSQL refuses to run."""
    if os.geteuid():
        return {}
    try:
        entry = pwd.getpwnam("postgres")
    except KeyError:
        entry = pwd.getpwnam("nobody")
    return {"user": entry.pw_uid, "group": entry.pw_gid, "extra_groups": []}


class Postgres(Process):
    def __init__(self, data_folder: Path, durable: bool = True) -> None:
        """`durable=False` gives up safety against a power cut for speed."""
        super().__init__("postgres", data_folder, signal.SIGINT)
        self.folder = private_folder(data_folder / "postgres")
        self.url = private_database_url(data_folder)
        self._durable = durable

    def start(self) -> None:
        """Start the server, making its cluster and its database if need be, and wait until it answers."""
        programs = server_programs(self.folder / "cluster")
        self.stop()
        self.end_leftover()
        # No server is left, but these may name a process number that has since been given out again.
        for stale in ("cluster/postmaster.pid", ".s.PGSQL.5432.lock"):
            (self.folder / stale).unlink(missing_ok=True)
        with self._as_owner() as (folder, options):
            if not (self.folder / "cluster").exists():
                self._make_cluster(programs, folder, options)
            settings = {
                "listen_addresses": "",
                "port": 5432,
                "unix_socket_directories": folder,
                "unix_socket_permissions": "0700",
                "max_connections": 100 + 4 * cores(),
                "fsync": "on" if self._durable else "off",
                "timezone": "UTC",
            }
            words = [word for name, value in settings.items() for word in ("-c", f"{name}={value}")]
            self.spawn([str(programs / "postgres"), "-D", f"{folder}/cluster", *words], **options)
        self.wait_for(self._has_database)

    @contextlib.contextmanager
    def _as_owner(self) -> Iterator[tuple[str, dict[str, Any]]]:
        """Yield the server's folder as its programs can reach it, and the options that start them."""
        account = _account()
        self.folder.chmod(0o700)
        options = {"cwd": "/", "env": {"PATH": os.defpath, "LC_ALL": "C"}, **account}
        if account:
            os.chown(self.folder, account["user"], account["group"])
        if not (account and Path("/proc/self/fd").is_dir()):
            yield str(socket_folder(self.folder)), options
            return
        # The account may not pass through the folders above, such as /root. An open handle leads straight in.
        handle = os.open(self.folder, os.O_RDONLY)
        try:
            yield f"/proc/self/fd/{handle}", {**options, "pass_fds": (handle,)}
        finally:
            os.close(handle)

    def _make_cluster(self, programs: Path, folder: str, options: dict[str, Any]) -> None:
        shutil.rmtree(self.folder / "draft", ignore_errors=True)
        command = [str(programs / "initdb"), "-D", f"{folder}/draft", "-U", DATABASE_NAME, "-E", "UTF8"]
        command += ["--auth-local=trust", "--auth-host=reject", *([] if self._durable else ["--no-sync"])]
        # Searches ignore the case of letters beyond ASCII only in a UTF-8 locale, whose name varies.
        for locale in ("C.UTF-8", "en_US.UTF-8", "C"):
            done = subprocess.run([*command, f"--locale={locale}"], capture_output=True, check=False, **options)
            if not done.returncode:
                (self.folder / "draft").rename(self.folder / "cluster")
                return
        raise InputError(
            f"PostgreSQL cannot make its files in {self.folder}: {done.stderr.decode(errors='replace').strip()}\n"
            "Choose another folder with --data-dir, or set DATABASE_URL to a server."
        )

    def _has_database(self) -> bool:
        try:
            with psycopg.connect(self.url, dbname="postgres", autocommit=True, connect_timeout=5) as connection:
                if not connection.execute("SELECT 1 FROM pg_database WHERE datname = %s", [DATABASE_NAME]).fetchone():
                    connection.execute(f"CREATE DATABASE {DATABASE_NAME}")
        except psycopg.OperationalError:
            return False
        return True
