"""A service of the benchmark's own: jobs through Celery, and a year of stored runs."""

import contextlib
import dataclasses
import datetime as dt
import os
import socket
import subprocess
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from benchmarks.costs import IONOWEB

if TYPE_CHECKING:
    from ionoweb.store.models import Run

POLL_S = 0.25


def use_data_folder(folder: Path, **variables: str) -> None:
    """Make this process and its children use the private servers of a folder, whatever the environment says."""
    for name in ("DATABASE_URL", "REDIS_URL", *(name for name in os.environ if name.startswith("IONOWEB_"))):
        os.environ.pop(name, None)
    os.environ.update(IONOWEB_OFFLINE="1", IONOWEB_DATA_DIR=str(folder), DJANGO_SETTINGS_MODULE="ionoweb.site.settings")
    os.environ.update(variables)


@contextlib.contextmanager
def running_service(folder: Path) -> Iterator[str]:
    """Yield the address of a new `ionoweb up` that has finished its example. This process can then use its store."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    use_data_folder(folder)
    with subprocess.Popen([IONOWEB, "up", "--port", str(port)], stdout=subprocess.PIPE, text=True) as server:
        try:
            if not any("Ctrl-C" in line for line in server.stdout or ()):
                raise SystemExit("The service did not start.")
            import django

            django.setup()
            from ionoweb.store.models import Run

            while not (example := Run.objects.first()):
                time.sleep(POLL_S)
            _wait_for(example)
            yield f"http://127.0.0.1:{port}"
        finally:
            server.terminate()


def _wait_for(run: "Run") -> None:
    from ionoweb.store.models import Run, State

    while Run.objects.filter(pk=run.pk, state__in=(State.QUEUED, State.RUNNING)).exists():
        time.sleep(POLL_S)
    run.refresh_from_db()
    if run.state != State.FINISHED:
        raise SystemExit(f"The run failed: {run.error}")


def through_celery(name: str, paths: Sequence[Path]) -> tuple["Run", float]:
    """Return a run of these files in a new organization, and the seconds from Start to its stored result."""
    from django.conf import settings

    from ionoweb.store.models import Organization
    from tests.support.store import make_campaign, upload
    from worker.runs.control import start_runs

    campaign = make_campaign(Organization.objects.create(name=name, slug=name, agency_code="IOW"), is_public=True)
    upload(campaign, *paths)
    for background in Path(settings.DATA_DIR, "cache", "backgrounds").glob("*"):
        background.unlink()  # the command line starts without it too
    started_s = time.perf_counter()
    (run,) = start_runs(campaign)
    _wait_for(run)
    return run, time.perf_counter() - started_s


def store_a_year(run: "Run", downloads: bool = False) -> list[int]:
    """Return the numbers of a run and of its copies for the 364 days after it. They keep one station's slant TEC."""
    from django.db import transaction

    from ionoweb.formats.epochs import DAY_S
    from ionoweb.store.runs.results import load_products, load_result
    from tests.support.store import finished_run

    result, numbers = dataclasses.replace(load_result(run), phase=()), [run.pk]
    products = load_products(run) if downloads else ()
    assert result.maps is not None
    for days in range(1, 365):
        maps = dataclasses.replace(result.maps.maps, time_s=result.maps.maps.time_s + days * DAY_S)
        layers, day = dataclasses.replace(result.maps, maps=maps), result.day + dt.timedelta(days)
        slant_tec = dataclasses.replace(result.slant_tec[0], time_s=result.slant_tec[0].time_s + days * DAY_S)
        report = dataclasses.replace(result.report, day=day)
        copy = dataclasses.replace(result, day=day, maps=layers, slant_tec=(slant_tec,), report=report)
        with transaction.atomic():  # or the scheduler would start it while it is being stored
            numbers.append(finished_run(run.campaign, copy, products).pk)
    return numbers
