"""Real PostGIS, Redis and Celery workers. Each test process has its own, started when a test first needs them."""

import itertools
import os
import socket
from types import SimpleNamespace

import pytest
from django.conf import settings

from ionoweb.cli.services.processes import Process, wait_until
from ionoweb.cli.services.programs import beat_command, worker_command

PATIENCE_S = 240  # only ever used up by a failure
_numbers = itertools.count()


def service_environment(**more):
    """Return the environment in which a child process joins this test's services."""
    return {**os.environ, "DJANGO_SETTINGS_MODULE": "ionoweb.site.settings", "OPENBLAS_NUM_THREADS": "1", **more}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(condition, what="the condition", timeout_s=PATIENCE_S):
    assert wait_until(condition, timeout_s), f"{what} did not come true"


def wait_for_run(run):
    """Return the run once it has ended."""
    eventually(lambda: run.refresh_from_db() or not run.is_active, f"the end of {run}")
    return run


@pytest.fixture(scope="session")
def servers():
    from ionoweb.cli.services.postgres import Postgres
    from ionoweb.cli.services.redis_server import RedisServer

    postgres, redis = Postgres(settings.DATA_DIR, durable=False), RedisServer(settings.DATA_DIR)
    try:
        postgres.start()
        redis.start()
        yield SimpleNamespace(postgres=postgres, redis=redis)
    finally:
        redis.stop()
        postgres.stop()


@pytest.fixture(scope="session")
def django_db_setup(servers, django_db_blocker):
    """Replaces pytest-django's: `db`, `transactional_db` and `live_server` all come here."""
    from django.core.management import call_command

    with django_db_blocker.unblock():
        call_command("migrate", verbosity=0)


def spawn(name, command, **environment):
    """Return a started Process that joins this test's services."""
    process = Process(f"{name}-{next(_numbers)}", settings.DATA_DIR)
    process.spawn(command, env=service_environment(**{"IONOWEB_WORKER_PROCESSES": "2", **environment}))
    return process


def spawn_worker(*options, **environment):
    """Return a Celery worker's Process, once it takes tasks."""
    from ionoweb.site.health import WORKER_KEY, broker

    broker().delete(WORKER_KEY)
    worker = spawn("worker", [*worker_command(), *options], **environment)
    worker.wait_for(lambda: broker().exists(WORKER_KEY))
    return worker


def show_log(process):
    print(f"--- {process.name}\n{process.log.read_text(errors='replace')[-6000:]}")


@pytest.fixture
def start_worker(transactional_db):
    """`start_worker(beat=False, **environment)` is `spawn_worker` for the length of a test."""
    from ionoweb.site.health import broker

    started = []

    def start(beat=False, **environment):
        if beat:
            started.append(spawn("beat", beat_command(), **environment))
        started.append(spawn_worker(**environment))
        return started[-1]

    broker().flushall()
    yield start
    for process in started:
        process.kill()
        show_log(process)
    broker().flushall()


@pytest.fixture
def celery_worker(start_worker):
    """A worker with two processes and the test's environment. Its log is shown if the test fails."""
    return start_worker()


def work_off_queue():
    """Do every waiting step in this process, by the worker's own code. It needs only the `db` fixture."""
    from ionoweb.store.models import Step
    from worker.runs import claims, steps

    while step := Step.objects.filter(status=Step.Status.WAITING).first():
        claims.perform(step.pk, getattr(steps, step.kind))
