"""The command lines of the web server, the worker, the scheduler and the live processes."""

import sys

from ionoweb.site.environment import cores, count

# -P keeps the current folder, which may hold anything, off the import path.
_CELERY = [sys.executable, "-P", "-m", "celery", "--quiet", "--app", "worker.app"]
_MOST_WEB_PROCESSES = 4


def web_command(host: str, port: int) -> list[str]:
    """Return gunicorn's command. Threads keep a slow upload from holding up anyone else."""
    address = f"[{host}]:{port}" if ":" in host else f"{host}:{port}"
    processes = count("IONOWEB_WEB_PROCESSES", min(max(cores(), 2), _MOST_WEB_PROCESSES))
    return [
        *(sys.executable, "-P", "-m", "gunicorn", "ionoweb.site.wsgi", "--config", "python:ionoweb.site.gunicorn"),
        *("--bind", address, "--workers", str(processes)),
    ]


def worker_command() -> list[str]:
    """Return the command of a worker, which has a process for each core."""
    return [*_CELERY, "worker", "--without-gossip", "--without-mingle", "--without-heartbeat"]


def beat_command() -> list[str]:
    """Return the command of the scheduler, of which an installation has one."""
    return [*_CELERY, "beat"]


def streams_command(part: str = "collector") -> list[str]:
    """Return the command of a collector, a mapper or the demonstration's caster."""
    return [sys.executable, "-P", "-m", "worker.streams", part]
