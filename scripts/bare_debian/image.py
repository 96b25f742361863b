"""The Dockerfile's steps, done without Docker. Debian's own Python stands in for the base image's."""

import dataclasses
import json
import re
import subprocess
from dataclasses import dataclass
from fnmatch import fnmatch
from pathlib import Path
from string import Template

from scripts.bare_debian.roots import SUITE, Root, copy, remove, say

# The base image has Python, and of Debian's packages beyond the smallest system these three and Python's libraries.
_BASE_PACKAGES = "ca-certificates netbase tzdata python3-venv python-is-python3"


@dataclass(frozen=True)
class Image:
    root: Root
    entrypoint: tuple[str, ...]


def instructions(dockerfile: str) -> list[tuple[str, str]]:
    """Return each instruction's name and the rest of its line."""
    lines = re.sub(r"^\s*#.*\n", "", dockerfile, flags=re.M).replace("\\\n", "").splitlines()
    return [(name, rest) for name, _, rest in (line.strip().partition(" ") for line in lines if line.strip())]


def is_ignored(name: Path, patterns: list[str]) -> bool:
    """Return whether a .dockerignore leaves a file out: the last pattern that fits it or its folder decides."""
    names = [str(each) for each in (name, *name.parents[:-1])]
    fitting = [pattern for pattern in patterns if any(fnmatch(each, pattern.removeprefix("!")) for each in names)]
    return bool(fitting) and not fitting[-1].startswith("!")


def _fill_context(source: Path, dockerfile: Path, context: Path) -> None:
    patterns = Path(f"{dockerfile}.dockerignore").read_text().split()
    for path in source.rglob("*"):
        if path.is_file() and not is_ignored(path.relative_to(source), patterns):
            copy(path, context / path.relative_to(source))


def _base(name: str, bare: Path, folder: Path) -> Path:
    if not (match := re.fullmatch(rf"python:([\d.]+)-slim-{SUITE}", name)):
        raise SystemExit(f"There is no stand-in for the image {name}.")
    if not folder.exists():
        copy(bare, folder)
        install = f"apt-get update && apt-get install -y --no-install-recommends {_BASE_PACKAGES}"
        script = f"export DEBIAN_FRONTEND=noninteractive; {install} && rm -r /var/lib/apt/lists/*"
        Root(folder).run("sh", "-c", script, stdout=subprocess.DEVNULL)
    Root(folder).run(f"python{match[1]}", "--version")
    return folder


def _copy_step(words: list[str], root: Root, context: Path, stages: dict[str, Path]) -> None:
    if words[0].startswith("--from="):
        context, words = stages[words[0].removeprefix("--from=")], words[1:]
    *names, target = words
    for name in names:
        source = context / name.lstrip("/")
        if not source.exists():
            raise SystemExit(f"COPY finds no {name}.")
        copy(source, root.at(target) / source.name if source.is_file() and target.endswith("/") else root.at(target))


def build(source: Path, dockerfile: Path, bare: Path, folder: Path) -> Image:
    """Return the last stage of a Dockerfile, built anew in the folder. An instruction unknown here is an error."""
    remove(folder)
    _fill_context(source, dockerfile, folder / "context")
    root, stages, entrypoint = Root(folder), {}, ()
    for name, rest in instructions(dockerfile.read_text()):
        say(f"{name} {' '.join(rest.split())}")
        words = rest.split()
        match name:
            case "FROM":
                root, entrypoint = Root(folder / f"stage-{len(stages)}"), ()
                stages[words[-1]] = root.folder
                copy(_base(words[0], bare, folder / "base"), root.folder)
            case "RUN":
                root.run("/bin/sh", "-c", rest, stdout=subprocess.DEVNULL)
            case "COPY":
                _copy_step(words, root, folder / "context", stages)
            case "ENV":
                added = dict(Template(word).substitute(root.variables).split("=", 1) for word in words)
                root = dataclasses.replace(root, variables={**root.variables, **added})
            case "WORKDIR":
                root.at(rest).mkdir(parents=True, exist_ok=True)
                root = dataclasses.replace(root, workdir=str(Path(root.workdir, rest)))
            case "USER":
                root = dataclasses.replace(root, user=rest)
            case "ENTRYPOINT":
                entrypoint = tuple(json.loads(rest))
            case "EXPOSE" | "CMD":  # Compose gives the ports and the commands
                pass
            case _:
                raise SystemExit(f"This check does not know the instruction {name}.")
    return Image(root, entrypoint)
