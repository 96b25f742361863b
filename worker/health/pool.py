"""Celery's pool of processes, mended so that the death of a process never ends the whole worker."""

from typing import Any

from celery.concurrency import asynpool, prefork

_GLANCE_S = 0.001  # not 0, with which billiard would not wait for the system's report


class _Processes(asynpool.AsynPool):
    def _event_process_exit(self, hub: Any, proc: Any) -> None:
        """Replace a process whose pipe has closed, once it is certainly dead.

        Celery stops watching the pipe, and then looks for dead processes. But the pipe closes a moment before the
        system reports the death, and a dead process's event can reach a new one whose pipe has the same number. Either
        leaves a process unwatched, and the next reconnection to Redis then crashes with "file descriptor is None".
        """
        if proc._popen.wait(_GLANCE_S) is not None:
            super()._event_process_exit(hub, proc)


class Pool(prefork.TaskPool):
    Pool = _Processes

    def did_start_ok(self) -> bool:
        """Return True: a process that dies before Redis first answers is replaced like any other."""
        return True
