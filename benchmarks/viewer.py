"""Measure the viewer: the first map, animation frames, and the API under 20 clients.

    .venv/bin/python -m benchmarks.viewer [--api-only] [http://127.0.0.1:8000]

It measures the latest public map at the address. Without one it starts a service of its own, and copies its example to
a month of days, so that the anomaly has earlier days. It ends with status 1 if a target is missed.
"""

import argparse
import contextlib
import dataclasses
import datetime as dt
import http.client
import json
import re
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
from playwright.sync_api import Browser, Page

from benchmarks.service import running_service
from ionoweb.common.columns import take
from ionoweb.formats.epochs import DAY_S
from tests.support.browser import chromium

SCREEN = {"width": 1920, "height": 1080}
VISITS, FRAMES, CLIENTS, CALLS_EACH = 7, 240, 20, 25
WINDOW_MS = 2000  # a new window keeps both cores busy for a while, and a visitor's is open already
ALL_OVERLAYS = "stations,pierce,swarm,night,equator,fade"
VIEWS = {"default view": "", "the anomaly": "?layer=anomaly", "every overlay": f"?show={ALL_OVERLAYS}"}

# The entry is made when the map is on its canvas. It is on the screen by the second frame after that.
FIRST_MAP = """new PerformanceObserver(() => requestAnimationFrame(() => requestAnimationFrame(() => {
  window.firstMapMs = performance.now();
}))).observe({ type: "mark" });"""

COUNT_FRAMES = """async (count) => {
  const times = [];
  while (times.length <= count) times.push(await new Promise(requestAnimationFrame));
  return times;
}"""


def open_map(browser: Browser, address: str) -> tuple[Page, float]:
    """Return a page with an empty cache, and the milliseconds from asking for it to seeing its map."""
    page = browser.new_context(viewport=SCREEN).new_page()
    page.add_init_script(FIRST_MAP)
    page.wait_for_timeout(WINDOW_MS)
    page.goto(address)
    while (shown_ms := page.evaluate("window.firstMapMs")) is None:
        if not page.locator(".viewer").count():
            sys.exit(f"{address} shows no map. Wait for the example, or make a campaign public.")
        page.wait_for_timeout(100)
    return page, shown_ms


def first_map_ms(browser: Browser, address: str) -> float:
    """Return the median of several first visits."""
    times_ms = []
    for _ in range(VISITS):
        page, shown_ms = open_map(browser, address)
        times_ms.append(shown_ms)
        page.context.close()
    return float(np.median(times_ms))


def frame_ms(page: Page) -> tuple[float, float]:
    """Return the page's processor time per frame while it plays, and the frames per second that were reached."""
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})

    def busy_s() -> float:
        return next(
            m["value"] for m in session.send("Performance.getMetrics")["metrics"] if m["name"] == "TaskDuration"
        )

    page.get_by_role("button", name="Play").click()
    page.evaluate(COUNT_FRAMES, 30)
    before_s = busy_s()
    times_ms = page.evaluate(COUNT_FRAMES, FRAMES)
    return 1000 * (busy_s() - before_s) / FRAMES, 1000 * FRAMES / (times_ms[-1] - times_ms[0])


def latency_ms(address: str, path_of: Callable[[int], str]) -> float:
    """Return the 95th percentile of the calls of clients that each ask again as soon as they are answered."""

    def client(number: int) -> list[float]:
        connection, times_ms = http.client.HTTPConnection(urlsplit(address).netloc), []
        for call in range(CALLS_EACH):
            start_s = time.perf_counter()
            connection.request("GET", path_of(number * CALLS_EACH + call))
            answer = connection.getresponse()
            if not answer.read() or answer.status != 200:
                raise RuntimeError(f"{path_of(call)} answered with status {answer.status}.")
            times_ms.append(1000 * (time.perf_counter() - start_s))
        return times_ms

    with ThreadPoolExecutor(CLIENTS) as pool:
        list(pool.map(client, range(CLIENTS, 2 * CLIENTS)))  # so that every server process has loaded its code
        return float(np.percentile(list(pool.map(client, range(CLIENTS))), 95))


@contextlib.contextmanager
def service_with_a_month() -> Iterator[str]:
    """Yield the address of a new service whose example is followed by 30 copies, with their lines of sight thinned."""
    with tempfile.TemporaryDirectory() as folder, running_service(Path(folder)) as address:
        from django.db import transaction

        from ionoweb.store.models import Run
        from ionoweb.store.runs.results import load_result
        from tests.support.store import finished_run

        example = Run.objects.get()
        result = load_result(example)
        assert result.maps is not None
        rays = [take(tec, np.flatnonzero(tec.time_s % 300 == 0)) for tec in result.slant_tec]
        for days in range(1, 31):
            maps, *moved = (
                dataclasses.replace(old, time_s=old.time_s + days * DAY_S) for old in (result.maps.maps, *rays)
            )
            layers, day = dataclasses.replace(result.maps, maps=maps), result.day + dt.timedelta(days)
            with transaction.atomic():  # or the scheduler would start it while it is being stored
                finished_run(
                    example.campaign, dataclasses.replace(result, day=day, maps=layers, slant_tec=tuple(moved)), ()
                )
        yield address


def fetch(address: str, path: str) -> bytes:
    with contextlib.closing(http.client.HTTPConnection(urlsplit(address).netloc)) as connection:
        connection.request("GET", path)
        return connection.getresponse().read()


def page_figures(address: str) -> Iterator[tuple[str, float, int]]:
    with chromium() as browser:
        yield "First map, median of first visits", first_map_ms(browser, address), 1000
        for label, query in VIEWS.items():
            page, _ = open_map(browser, f"{address}/{query}")
            busy_ms, per_second = frame_ms(page)
            page.context.close()
            yield f"Frame, {label} ({per_second:.0f} a second)", busy_ms, 16


def api_figures(address: str) -> Iterator[tuple[str, float, int]]:
    found = re.search(rb'id="viewer-data"[^>]*>(.*?)</script>', fetch(address, "/"))
    shown = json.loads(found[1]) if found else sys.exit(f"{address} shows no map. Make a campaign public.")
    base, grid = f"/api/v1/runs/{shown['run']}", shown["grid"]
    lats, lons, epochs = grid["lat_deg"], grid["lon_deg"], len(grid["time_s"])
    start_s = time.perf_counter()
    earlier = {each["day"] for each in json.loads(fetch(address, f"{base}/anomaly"))["earlier"]}
    print(f"A process's first anomaly, from {len(earlier)} earlier days, took {time.perf_counter() - start_s:.1f} s.")
    calls: dict[str, Callable[[int], str]] = {
        "One map": lambda n: f"{base}/grids/vtec?epoch={n % epochs}",
        "A point's day": lambda n: f"{base}/series?lat={lats[n % len(lats)]}&lon={lons[n % len(lons)]}",
        "One map of the anomaly": lambda n: f"{base}/grids/anomaly?epoch={n % epochs}",
        "One map of the distance": lambda n: f"{base}/grids/distance?epoch={n % epochs}",
    }
    for label, path_of in calls.items():
        yield f"{label}, 95th percentile", latency_ms(address, path_of), 100


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("address", nargs="?")
    parser.add_argument("--api-only", action="store_true", help="do without Chromium")
    given = parser.parse_args()
    with contextlib.nullcontext(given.address.rstrip("/")) if given.address else service_with_a_month() as address:
        figures = [*api_figures(address), *(() if given.api_only else page_figures(address))]
    for label, value_ms, target_ms in figures:
        print(f"{label:52}{value_ms:8.1f} ms   target {target_ms}{'   MISSED' * (value_ms >= target_ms)}")
    return int(any(value_ms >= target_ms for _, value_ms, target_ms in figures))


if __name__ == "__main__":
    sys.exit(main())
