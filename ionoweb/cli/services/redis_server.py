"""A private Redis in the data folder, on a socket that only its owner can reach. It saves nothing."""

import shutil
import socket
from pathlib import Path

from ionoweb.cli.services.processes import Process
from ionoweb.errors import InputError
from ionoweb.site.data_folder import REDIS_SOCKET, private_folder, private_redis_url, socket_folder


class RedisServer(Process):
    def __init__(self, data_folder: Path) -> None:
        super().__init__("redis", data_folder)
        self.folder = private_folder(data_folder / "redis")
        self.url = private_redis_url(data_folder)

    def start(self) -> None:
        """Start the server, empty, and wait until it answers."""
        program = shutil.which("redis-server") or shutil.which("valkey-server")
        if not program:
            raise InputError(
                "Redis is not installed. Install it (Debian and Ubuntu: redis-server; Homebrew: redis), "
                "or set REDIS_URL to a server."
            )
        self.folder.chmod(0o700)
        address = str(socket_folder(self.folder) / REDIS_SOCKET)
        options = ["--port", "0", "--unixsocket", address, "--unixsocketperm", "700", "--save", ""]
        self.spawn([program, *options], cwd=self.folder, env={"LC_ALL": "C"})
        self.wait_for(lambda: _accepts(address))


def _accepts(address: str) -> bool:
    with socket.socket(socket.AF_UNIX) as probe:
        return probe.connect_ex(address) == 0
