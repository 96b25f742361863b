"""Celery's own pool fails each of these tests. The first two give its events by hand, to meet the race."""

import os
import signal
import sys

import pytest
from kombu.asynchronous import Hub

from ionoweb.cli.services.programs import worker_command
from ionoweb.site.health import broker
from tests.support.faults import children
from tests.support.services import spawn
from worker.app import app
from worker.health.pool import Pool


@pytest.fixture
def pool_and_hub():
    pool, hub = Pool.Pool(processes=1, threads=False, enable_timeouts=True), Hub()
    pool.register_with_event_loop(hub)
    yield pool, hub
    for process in pool._pool:
        os.kill(process.pid, signal.SIGKILL)
        process.join()
    pool.terminate()
    hub.close()


def test_the_pool_outlives_a_reconnection_after_a_stale_event_has_reached_a_living_process(pool_and_hub):
    pool, hub = pool_and_hub
    (process,) = pool._pool
    pool._event_process_exit(hub, process)
    hub.reset()
    pool.register_with_event_loop(hub)
    assert pool._pool == [process] and process._sentinel_poll in hub.readers


def test_a_process_is_replaced_although_its_death_is_reported_late(pool_and_hub, monkeypatch):
    pool, hub = pool_and_hub
    (process,), waitpid = pool._pool, os.waitpid
    os.kill(process.pid, signal.SIGKILL)
    assert os.read(process.sentinel, 1) == b""
    with monkeypatch.context() as patch:
        patch.setattr(os, "waitpid", lambda pid, flag: (0, 0) if flag == os.WNOHANG else waitpid(pid, flag))
        pool._event_process_exit(hub, process)
    hub.reset()
    pool.register_with_event_loop(hub)
    assert len(pool._pool) == 1 and process not in pool._pool


@pytest.mark.skipif(sys.platform != "linux", reason="finds processes as only Linux can")
def test_a_worker_starts_although_a_process_died_while_it_waited_for_redis(django_db_setup, servers):
    servers.redis.kill()
    worker = spawn("worker", worker_command(), IONOWEB_WORKER_PROCESSES="1")
    try:
        try:
            worker.wait_for(lambda: "waits for Redis" in worker.log.read_text())
            os.kill(*children(worker.pid), signal.SIGKILL)
        finally:
            servers.redis.start()
        app.send_task("no.such.task")
        worker.wait_for(lambda: "unregistered task" in worker.log.read_text())
    finally:
        worker.kill()
        broker().flushall()
