"""A Debian in a folder, and commands that run inside it.

Each command has mounts and process numbers of its own. So this machine never sees a mount, no process outlives its
command, and the folder is always safe to remove.
"""

import contextlib
import os
import shlex
import shutil
import signal
import subprocess
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

SUITE = "trixie"
PROJECT = Path(__file__).resolve().parents[2]
_PATH = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"
_FROM_HOST = ("http_proxy", "https_proxy", "no_proxy", "PIP_INDEX_URL", "PIP_TRUSTED_HOST", "PIP_DEFAULT_TIMEOUT")
_LOCAL_CERTIFICATES = "usr/local/share/ca-certificates"
_SYSTEM_MOUNTS = {
    "/proc": "-t proc proc",
    "/sys": "-t sysfs -o ro sysfs",
    "/dev/pts": "-t devpts -o newinstance,ptmxmode=666 devpts",
    "/dev/shm": "-t tmpfs tmpfs",
}
_STOP_S = 150


def say(text: str) -> None:
    print(f"{time.strftime('%H:%M:%S')} {text}", flush=True)


def output(*command: str | Path) -> str:
    """Return what a command of this machine prints, or nothing if it fails or is absent."""
    if not shutil.which(command[0]):
        return ""
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return "" if done.returncode else done.stdout.strip()


def host_mirror() -> str:
    """Return the Debian mirror that this machine's apt uses, if it uses one."""
    return output("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian").partition("\n")[0]


def _network_settings() -> dict[str, str]:
    index = output("python3", "-m", "pip", "config", "get", "global.index-url")
    inherited = {name: os.environ[name] for name in _FROM_HOST if name in os.environ}
    return {**({"PIP_INDEX_URL": index} if index else {}), **inherited}


def remove(folder: Path) -> None:
    subprocess.run(["rm", "-rf", "--one-file-system", folder], check=True)


def copy(source: Path, target: Path) -> None:
    """Copy a file, or merge a folder's contents into the target, with owners and modes."""
    target.parent.mkdir(parents=True, exist_ok=True)
    subprocess.run(["cp", "-a", "--no-target-directory", source, target], check=True)


def copy_project(target: Path) -> None:
    """Copy the files that git tracks, as they are now."""
    names = output("git", "-c", f"safe.directory={PROJECT}", "-C", PROJECT, "ls-files", "-z").split("\0")
    if not any(names):
        raise SystemExit(f"git cannot list the files of {PROJECT}. Run this from a git checkout.")
    for name in names:
        if (PROJECT / name).is_file():
            (target / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(PROJECT / name, target / name)


def bootstrap(folder: Path, mirror: str) -> None:
    """Make the smallest Debian 13, unless the folder holds one."""
    if folder.exists():
        return
    say(f"debootstrap {SUITE}")
    draft = folder.with_suffix(".draft")
    remove(draft)
    command = ["unshare", "--mount", "debootstrap", "--variant=minbase", SUITE, draft, *([mirror] if mirror else [])]
    if subprocess.run(command, stdout=subprocess.DEVNULL, check=False).returncode:
        raise SystemExit(f"debootstrap failed. See {draft}/debootstrap/debootstrap.log, or give another --mirror.")
    (draft / "etc/hosts").write_text("127.0.0.1 localhost\n")
    (draft / "usr/sbin/policy-rc.d").write_text("#!/bin/sh\nexit 101\n")  # a package must not start its server
    (draft / "usr/sbin/policy-rc.d").chmod(0o755)
    if Path("/", _LOCAL_CERTIFICATES).is_dir():  # a company's proxy or mirror may need them
        copy(Path("/", _LOCAL_CERTIFICATES), draft / _LOCAL_CERTIFICATES)
    draft.rename(folder)


@dataclass(frozen=True)
class Root:
    """A root folder, and how commands run in it. Mounts map a path inside to a folder of this machine."""

    folder: Path
    user: str = "root"
    workdir: str = "/"
    variables: Mapping[str, str] = field(default_factory=lambda: {"PATH": _PATH})
    mounts: Mapping[str, Path] = field(default_factory=dict)
    read_only_mounts: Mapping[str, Path] = field(default_factory=dict)

    def at(self, path: str) -> Path:
        """Return where a path inside the root lies on this machine."""
        return self.folder / Path(self.workdir, path).relative_to("/")

    def _account(self) -> tuple[str, str]:
        for line in self.at("/etc/passwd").read_text().splitlines():
            name, _, number, group, _, home, _ = line.split(":")
            if self.user in (name, number):
                return f"{number}:{group}", home
        raise SystemExit(f"There is no user {self.user} in {self.folder}.")

    def _start(self, command: Sequence[str], **options: Any) -> subprocess.Popen[bytes]:
        sources = {
            **_SYSTEM_MOUNTS,
            **{path: f"--bind {shlex.quote(str(folder))}" for path, folder in self.mounts.items()},
            **{path: f"--bind -o ro {shlex.quote(str(folder))}" for path, folder in self.read_only_mounts.items()},
        }
        for path in sources:
            self.at(path).mkdir(parents=True, exist_ok=True)
        mounting = [f"mount {source} {shlex.quote(str(self.at(path)))}" for path, source in sources.items()]
        owner, home = self._account()
        variables = {"HOME": home, **_network_settings(), **self.variables}
        inside = ["env", "-i", "-C", self.workdir, *(f"{name}={value}" for name, value in variables.items()), *command]
        # The shell stays as process 1, and collects orphans as a system's init does.
        script = "; ".join([*mounting, '"$@"', "exit"])
        isolated = ["unshare", "--mount", "--pid", "--fork", "--kill-child", "sh", "-ec", script, "sh"]
        entering = ["chroot", f"--userspec={owner}", str(self.folder)]
        return subprocess.Popen([*isolated, *entering, *inside], stdin=subprocess.DEVNULL, **options)

    def succeeds(self, *command: str, **options: Any) -> bool:
        process = self._start(command, **options)
        try:
            return process.wait() == 0
        finally:
            process.kill()

    def run(self, *command: str, **options: Any) -> None:
        if not self.succeeds(*command, **options):
            raise SystemExit(f"This failed in {self.folder}: {shlex.join(command)}")

    @contextlib.contextmanager
    def serving(self, command: Sequence[str], log: Path) -> Iterator[subprocess.Popen[bytes]]:
        """Yield a running command, and afterwards check that SIGTERM ends it in good order."""
        with log.open("wb") as stream:
            process = self._start(command, stdout=stream, stderr=stream)
        try:
            yield process
            if process.poll() is not None:
                raise SystemExit(f"A process ended by itself. See {log}")
            os.kill(_first_child(_first_child(process.pid)), signal.SIGTERM)
            if status := process.wait(_STOP_S):
                raise SystemExit(f"A process ended with status {status} on SIGTERM. See {log}")
        finally:
            process.kill()
            process.wait()


def _first_child(pid: int) -> int:
    return int(Path(f"/proc/{pid}/task/{pid}/children").read_text().split()[0])
