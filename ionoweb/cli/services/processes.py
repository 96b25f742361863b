"""A child process that does not outlive its use, even if the process that started it is killed."""

import contextlib
import ctypes
import fcntl
import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import IO, Any

from ionoweb.errors import InputError
from ionoweb.site.data_folder import private_folder

_PR_SET_PDEATHSIG = 1
_STOP_S = 15.0
_START_S = 120.0
_LOG_BYTES = 20 << 20


def wait_until(condition: Callable[[], Any], timeout_s: float) -> bool:
    """Return whether the condition came true in time."""
    deadline = time.monotonic() + timeout_s
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.05)
    return True


def try_lock(stream: IO[str]) -> bool:
    """Return whether this open file now holds the lock, which lasts until every process that has it open has ended."""
    try:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _signal_when_orphaned(number: int) -> Callable[[], Any] | None:
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_PR_SET_PDEATHSIG, number)


def _kill_group(pid: int) -> None:
    with contextlib.suppress(ProcessLookupError, PermissionError):
        os.killpg(pid, signal.SIGKILL)


class Process:
    """A named process with its log in `logs` and its number in `run`, both in the data folder."""

    def __init__(self, name: str, data_folder: Path, stop_signal: int = signal.SIGTERM) -> None:
        self.name = name
        self.log = private_folder(data_folder / "logs") / f"{name}.log"
        self._pid_file = private_folder(data_folder / "run") / f"{name}.pid"
        self._stop_signal = int(stop_signal)
        self._child: subprocess.Popen[bytes] | None = None
        self._asked = False

    @property
    def pid(self) -> int:
        assert self._child
        return self._child.pid

    @property
    def running(self) -> bool:
        return self._child is not None and self._child.poll() is None

    def end_leftover(self) -> None:
        """End what an earlier start left running. A held lock proves that the number is still that process's."""
        with self._pid_file.open("a+") as lock:
            if try_lock(lock):
                return
            if number := self._pid_file.read_text().strip():
                with contextlib.suppress(ProcessLookupError):
                    os.kill(int(number), self._stop_signal)
                if not wait_until(lambda: try_lock(lock), _STOP_S):
                    _kill_group(int(number))
            if not wait_until(lambda: try_lock(lock), _STOP_S):
                raise InputError(f"An earlier {self.name} still holds {self._pid_file}. End it, and start again.")

    def spawn(self, command: Sequence[str], pass_fds: Sequence[int] = (), **options: Any) -> None:
        """Start the command in a session of its own, so that Ctrl-C reaches it only in the right order."""
        self.stop()
        self.end_leftover()
        with self._pid_file.open("w") as lock, self.log.open("ab") as log:
            try_lock(lock)
            self._child = subprocess.Popen(
                command,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
                pass_fds=(lock.fileno(), *pass_fds),
                preexec_fn=_signal_when_orphaned(self._stop_signal),
                **options,
            )
            lock.write(f"{self._child.pid}\n")

    def wait_for(self, ready: Callable[[], Any]) -> None:
        """Wait until the process is ready, or raise InputError with the end of its log."""
        if not wait_until(lambda: not self.running or ready(), _START_S) or not self.running:
            raise self.failure("did not start")

    def failure(self, what: str) -> InputError:
        """Return an error that quotes the end of the log."""
        lines = self.log.read_bytes()[-4000:].decode(errors="replace").splitlines()[-12:]
        return InputError("\n  ".join([f"The {self.name} process {what}. {self.log} ends with:", *lines]))

    def trim_log(self) -> None:
        """Move a long log's text to a second file, in place of the text before it."""
        with contextlib.suppress(OSError):
            if self.log.stat().st_size > _LOG_BYTES:
                self.log.with_suffix(".log.1").write_bytes(self.log.read_bytes())
                os.truncate(self.log, 0)

    def ask_to_stop(self) -> None:
        """Send the signal that ends the process in good order."""
        if self._child and not self._asked:  # a second signal would cut the first one's work short
            self._asked = True
            self._child.send_signal(self._stop_signal)

    def stop(self) -> None:
        """End the process and its children, by force if they take too long."""
        if self._child:
            self.ask_to_stop()
            wait_until(lambda: not self.running, _STOP_S)
            self.kill()

    def kill(self) -> None:
        """End the process and its children at once."""
        if self._child:
            _kill_group(self._child.pid)
            self._child.wait()
            self._child, self._asked = None, False
