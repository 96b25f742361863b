"""The README's two commands, as the first thing that is done to a bare system."""

import dataclasses
import socket
from collections.abc import Sequence
from pathlib import Path

from scripts.bare_debian.roots import PROJECT, Root, copy, copy_project, remove, say
from scripts.bare_debian.visitor import see_example_through


def with_checkout(bare: Path, folder: Path) -> Root:
    """Return a copy of the bare system with today's files in it. What an earlier check installed there is kept."""
    if folder.exists():
        say(f"{folder} is used again, so it is no longer bare")
    else:
        copy(bare, folder)
    root = Root(folder, workdir="/srv/ionoweb")
    for entry in root.at(".").glob("*"):
        if entry.name != ".venv":
            remove(entry)
    copy_project(root.at("."))
    return dataclasses.replace(root, variables={**root.variables, "IONOWEB_OFFLINE": "1"})


def check_run(root: Root, logs: Path) -> None:
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    say("scripts/run")
    with root.serving(["scripts/run", "--port", str(port)], logs / "run.log") as process:
        see_example_through(port, logs / "run.log", [process])


def check_test(root: Root, arguments: Sequence[str]) -> None:
    data = PROJECT.parent / "shared" / "data"
    if data.is_dir():
        root = dataclasses.replace(root, read_only_mounts={"/srv/shared/data": data.resolve()})
    say(" ".join(["scripts/test", *arguments]))
    root.run("scripts/test", *arguments)
