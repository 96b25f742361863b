"""What a first visitor of a new service expects."""

import contextlib
import json
import re
import subprocess
import time
import urllib.request
from collections.abc import Callable, Collection
from pathlib import Path

from scripts.bare_debian.roots import say

Processes = Collection[subprocess.Popen[bytes]]
_PATIENCE_S = 1800
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def wait_for(what: str, condition: Callable[[], object], processes: Processes) -> None:
    """Wait until the condition holds, for as long as all the processes run."""
    deadline = time.monotonic() + _PATIENCE_S
    while time.monotonic() < deadline and all(process.poll() is None for process in processes):
        with contextlib.suppress(OSError):
            if condition():
                return
        time.sleep(2)
    raise SystemExit(f"Waited in vain for {what}. See the folder's logs.")


def _get(url: str) -> bytes:
    with _DIRECT.open(url, timeout=120) as response:
        return response.read()


def _ended_runs(address: str) -> list[dict]:
    runs = json.loads(_get(f"{address}/api/v1/runs"))["items"]
    return [run for run in runs if run["state"] not in ("queued", "running")]


def see_example_through(port: int, log: Path, processes: Processes) -> None:
    """Check that the service gets well, finishes its example day, and serves its pages and products."""
    address = f"http://127.0.0.1:{port}"
    wait_for("/healthz", lambda: _get(f"{address}/healthz"), processes)
    wait_for("the example day", lambda: _ended_runs(address), processes)
    (run,) = _ended_runs(address)
    if run["state"] != "finished":
        raise SystemExit(f"The example day failed: {run['error']}")
    link = re.search(r"/setup/\w+/", log.read_text())
    style = re.search(r'"(/static/[^"]+\.css)"', _get(address).decode())
    if not (link and style):
        raise SystemExit(f"The one-time link is not in {log}, or the first page has no style sheet.")
    expected = {
        "/": b"Simulated example",
        link[0]: b"password",
        style[1]: b"{",
        f"/api/v1/runs/{run['id']}/maps/ionex": b"END OF TEC MAP",
        f"/api/v1/runs/{run['id']}/files/sinex": b"-BIAS/SOLUTION",
        f"/api/v1/runs/{run['id']}/maps/geotiff?layer=vtec": b"II*",
    }
    for path, content in expected.items():
        if content not in _get(address + path):
            raise SystemExit(f"The answer to {path} lacks {content!r}.")
    say("The simulated example day has finished, and its pages and products are served")
