"""The services of the Compose file, started without Docker. Debian's PostGIS and Redis stand in for their images."""

import contextlib
import ctypes
import dataclasses
import fcntl
import graphlib
import json
import secrets
import socket
import struct
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from scripts.bare_debian.image import Image, build
from scripts.bare_debian.roots import Root, copy, copy_project, output, remove, say
from scripts.bare_debian.visitor import Processes, see_example_through, wait_for

Service = dict[str, Any]
_CLONE_NEWNET, _SIOCSIFFLAGS, _IFF_UP = 0x40000000, 0x8914, 1
_POSTGRES = """
PATH=$(echo /usr/lib/postgresql/*/bin):$PATH
export PGDATA=/tmp/cluster
initdb -E UTF8 --locale C.UTF-8 -A scram-sha-256 -U "$POSTGRES_USER" --pwfile <(echo "$POSTGRES_PASSWORD")
echo "CREATE DATABASE $POSTGRES_DB" | postgres --single postgres
exec postgres -k /tmp
"""


def compose_program() -> list[str]:
    """Return the command of Docker Compose, which reads its file without an engine."""
    for command in (["docker", "compose"], ["docker-compose"]):
        if output(*command, "version"):
            return command
    raise SystemExit("Docker Compose is not installed. It needs no engine here: docker-compose on the PATH is enough.")


def _services(source: Path) -> dict[str, Service]:
    say("docker compose config")
    (source / "docker" / ".env").write_text(f"POSTGRES_PASSWORD={secrets.token_hex(16)}\nIONOWEB_OFFLINE=1\n")
    command = [*compose_program(), "config", "--format", "json"]
    return json.loads(subprocess.check_output(command, cwd=source / "docker"))["services"]


def _leave_network() -> None:
    """Give this process and its later children a loopback interface of their own, on which every port is free."""
    if ctypes.CDLL(None).unshare(_CLONE_NEWNET):
        raise SystemExit("This machine does not allow a network namespace.")
    with socket.socket() as handle:
        fcntl.ioctl(handle, _SIOCSIFFLAGS, struct.pack("16sH22x", b"lo", _IFF_UP))


def _container(root: Root, service: Service, own: Path, volumes: Path | None) -> Root:
    """Return the root with the service's variables, a /tmp of its own, and volumes that start as the image has them."""
    own.mkdir(parents=True)
    own.chmod(0o1777)
    mounts = {"/tmp": own}
    for volume in service.get("volumes", ()) if volumes else ():
        mounts[volume["target"]] = volumes / volume["source"]
        if not mounts[volume["target"]].exists():
            copy(root.at(volume["target"]), mounts[volume["target"]])
    return dataclasses.replace(root, variables={**root.variables, **service.get("environment", {})}, mounts=mounts)


def _stand_in(name: str, service: Service, servers: Path) -> tuple[Root, Sequence[str]]:
    command = ["bash", "-ec", _POSTGRES] if name == "postgres" else service["command"]
    return Root(servers, user=name, workdir="/tmp"), command


def _wait_until_healthy(name: str, container: Root, service: Service, processes: Processes) -> None:
    _, *test = service["healthcheck"]["test"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    wait_for(f"the health of {name}", lambda: container.succeeds(*test, **quiet), processes)
    say(f"{name} is healthy, as user {container.user}")


def _up(services: dict[str, Service], image: Image, servers: Path, folder: Path, logs: Path) -> None:
    image.root.at("/etc/hosts").write_text(f"127.0.0.1 localhost {' '.join(services)}\n")
    order = graphlib.TopologicalSorter({name: service.get("depends_on", ()) for name, service in services.items()})
    order.prepare()
    processes = []
    with contextlib.ExitStack() as stack:
        while names := order.get_ready():
            containers = {}
            for name in names:
                service = services[name]
                if service["image"] == services["web"]["image"]:
                    root, command, volumes = image.root, [*image.entrypoint, *service["command"]], folder / "volumes"
                else:
                    root, command, volumes = *_stand_in(name, service, servers), None
                containers[name] = _container(root, service, folder / "tmp" / name, volumes)
                processes.append(stack.enter_context(containers[name].serving(command, logs / f"{name}.log")))
            for name, container in containers.items():
                _wait_until_healthy(name, container, services[name], processes)
            order.done(*names)
        see_example_through(services["web"]["ports"][0]["target"], logs / "web.log", processes)


def check_compose(bare: Path, servers: Root, folder: Path, logs: Path) -> None:
    """Build the image and run the services. Afterwards this process has no network."""
    remove(folder)
    copy_project(folder / "source")
    services = _services(folder / "source")
    context = Path(services["web"]["build"]["context"])
    image = build(context, context / services["web"]["build"]["dockerfile"], bare, folder / "build")
    servers.run("scripts/setup")
    _leave_network()
    _up(services, image, servers.folder, folder, logs)
