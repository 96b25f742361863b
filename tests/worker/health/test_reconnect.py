import os
import signal
import sys

import pytest
from kombu import Connection

from ionoweb.site.health import broker
from tests.support.faults import HeldFile, a_minute_passes, assert_same_numbers, children
from tests.support.services import eventually, wait_for_run
from tests.support.store import upload
from worker.health.reconnect import Consumer
from worker.runs.control import start_runs


@pytest.mark.skipif(sys.platform != "linux", reason="finds processes as only Linux can")
@pytest.mark.parametrize("killed", [False, True])
def test_a_worker_whose_only_task_ends_while_redis_is_down_goes_on(
    killed, start_worker, servers, campaign, tiny_day, tiny_result
):
    worker = start_worker(IONOWEB_WORKER_PROCESSES="1")
    hold = HeldFile(next(file for file in upload(campaign, tiny_day) if file.kind == "observations"))
    (run,) = start_runs(campaign)
    hold.wait_for_reader()
    servers.redis.kill()
    try:
        if killed:
            os.kill(*children(worker.pid), signal.SIGKILL)
        hold.release()
        eventually(lambda: "The worker waits for Redis" in worker.log.read_text())
    finally:
        servers.redis.start()
    a_minute_passes()
    assert_same_numbers(wait_for_run(run), tiny_result)
    assert not broker().keys("celery-task*")  # no result is kept in Redis


def test_the_pauses_do_not_grow_in_a_long_outage(monkeypatch, caplog, tmp_path):
    slept_s = []

    class Redis(Connection):
        def _connection_factory(self):
            attempts_s.append(sum(slept_s))
            return super()._connection_factory() if len(attempts_s) < 20 else None

    attempts_s = []
    monkeypatch.setattr("kombu.utils.functional.sleep", slept_s.append)
    Consumer.ensure_connected(None, Redis(f"redis+socket://{tmp_path}/absent"))
    assert attempts_s == list(range(20))
    assert caplog.text.count("waits for Redis") == 1
