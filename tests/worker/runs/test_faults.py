"""Each fault meets the real services in the middle of a run."""

import os
import resource
import signal
import sys
from pathlib import Path

import pytest
from django.db import connection

from ionoweb.pipeline.settings import Settings
from ionoweb.site.health import broker
from ionoweb.store.campaigns.editing import delete_campaign
from ionoweb.store.models import Bias, Map, Run, Step
from ionoweb.store.storage import files
from tests.support.faults import HeldFile, a_minute_passes, assert_same_numbers, children, held_while_storing
from tests.support.services import eventually, show_log, spawn_worker, wait_for_run
from tests.support.store import upload
from tests.worker.runs.in_hand import IN_HAND
from worker.app import app
from worker.runs.control import cancel_run, retry_run, start_runs
from worker.runs.dispatch import queue_is_empty
from worker.runs.reaper import MOST_TRIES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="finds and limits processes as only Linux can")


def lively_worker():
    broker().delete(IN_HAND)
    root = str(Path(__file__).parents[3])
    return spawn_worker("--include", "tests.worker.runs.in_hand", IONOWEB_TASK_SILENCE_S="3", PYTHONPATH=root)


@pytest.fixture(scope="module")
def workers(django_db_setup):
    """One worker serves all these tests. They call the reaper themselves; test_up has the scheduler do it."""
    broker().flushall()
    started = [lively_worker()]
    yield started
    started[-1].kill()


@pytest.fixture
def worker(workers, transactional_db):
    os.truncate(workers[-1].log, 0)
    yield workers[-1]
    eventually(is_idle, "the worker's rest")
    show_log(workers[-1])


def is_idle(busy=0):
    return queue_is_empty() and broker().scard(IN_HAND) <= busy


@pytest.fixture
def station_file(transactional_db, campaign, tiny_day):
    return [file for file in upload(campaign, tiny_day) if file.kind == "observations"][-1]


@pytest.fixture
def held_run(worker, station_file):
    """A run whose last station is being read and whose others are done, and the hold on that station."""
    hold = HeldFile(station_file)
    (run,) = start_runs(station_file.campaign)
    hold.wait_for_reader()
    eventually(lambda: run.steps.filter(kind="station").exclude(status="done").count() == 1)
    return run, hold


def kill_pool(worker):
    for pid in children(worker.pid):
        os.kill(pid, signal.SIGKILL)


def test_a_worker_is_killed_while_reading_and_another_while_storing(held_run, workers, tiny_result):
    run, hold = held_run
    workers[-1].kill()
    hold.release()
    workers.append(lively_worker())
    with held_while_storing() as wait_until_storing:
        a_minute_passes()
        wait_until_storing()
        assert not Map.objects.exists()
        kill_pool(workers[-1])
    eventually(is_idle)
    a_minute_passes()
    assert_same_numbers(wait_for_run(run), tiny_result)
    eventually(lambda: len(files.listing(run.folder)[0]) == 1, "the removal of the half result")


def test_redis_restarts_empty(held_run, servers, tiny_result):
    run, hold = held_run
    servers.redis.kill()
    (queued_meanwhile,) = start_runs(run.campaign, Settings(agency="TWO"))
    hold.release()
    eventually(lambda: not run.steps.filter(status="working").exists())
    servers.redis.start()
    a_minute_passes()
    for each in (run, queued_meanwhile):
        assert_same_numbers(wait_for_run(each), tiny_result)


def test_postgresql_restarts_while_reading_and_while_storing(held_run, worker, servers, tiny_result):
    run, hold = held_run

    def start_after_interruption(count):
        eventually(lambda: worker.log.read_text().count("was interrupted") == count)
        connection.close()
        servers.postgres.start()

    servers.postgres.stop()
    hold.release()
    start_after_interruption(1)
    with held_while_storing() as wait_until_storing:
        a_minute_passes()
        wait_until_storing()
        servers.postgres.stop()
    start_after_interruption(2)
    a_minute_passes()
    assert_same_numbers(wait_for_run(run), tiny_result)


def test_every_task_is_delivered_twice(held_run, tiny_result):
    run, hold = held_run
    steps = list(run.steps.all())

    def deliver_again():
        for step in steps:
            app.send_task(f"run.{step.kind}", (step.pk,))
        eventually(lambda: is_idle(busy=1), "the handling of the repeats")

    deliver_again()
    with held_while_storing() as wait_until_storing:
        hold.release()
        wait_until_storing()
        deliver_again()
        assert set(run.steps.values_list("tries", flat=True)) == {1}
    wait_for_run(run)
    deliver_again()
    assert_same_numbers(wait_for_run(run), tiny_result)


def test_a_full_disk_fails_the_run_with_the_reason_and_a_retry_finishes_it(held_run, worker, tiny_result):
    run, hold = held_run

    def limit_files(size_bytes):
        for pid in children(worker.pid):
            resource.prlimit(pid, resource.RLIMIT_FSIZE, (size_bytes, resource.RLIM_INFINITY))

    limit_files(1000)
    hold.release()
    assert (wait_for_run(run).state, run.error[:26]) == ("failed", "The server's disk is full.")
    assert not any(".draft" in path for path in files.walk(run.campaign.folder))
    limit_files(resource.RLIM_INFINITY)
    retry_run(run)
    assert_same_numbers(wait_for_run(run), tiny_result)


def test_a_cancel_stops_the_run_and_the_old_task_cannot_touch_the_retry(held_run, tiny_result):
    run, hold = held_run
    run.refresh_from_db()
    assert (run.state, run.stage) == ("running", "Reading the stations")
    assert 0 < run.progress < 1 and run.seconds_left > 0
    seen_at = run.steps.get(status="working").seen_at
    eventually(lambda: run.steps.get(status="working").seen_at > seen_at, "a heartbeat")
    cancel_run(run)
    assert run.state == "cancelled" and not (Step.objects.exists() or Bias.objects.exists())
    hold.release()
    retry_run(run)
    assert_same_numbers(wait_for_run(run), tiny_result)


def test_a_campaign_is_deleted_under_its_run(held_run, worker):
    run, hold = held_run
    folder, data = run.campaign.folder, hold.data
    delete_campaign(run.campaign)
    os.set_blocking(hold.pipe, True)
    with os.fdopen(hold.pipe, "wb") as pipe:
        pipe.write(data)
    eventually(lambda: "no longer needs" in worker.log.read_text(), "the task's end")
    app.send_task("upkeep.sweep")
    eventually(lambda: not list(files.walk(folder)), "the removal of the campaign's files")
    assert not Run.objects.exists()


def test_a_task_that_kills_every_worker_is_given_up(held_run, worker, station_file):
    run, hold = held_run
    for attempt in range(MOST_TRIES):
        if attempt:
            hold.wait_for_reader()
        hold.hold_again()
        kill_pool(worker)
        eventually(is_idle)
        a_minute_passes()
    assert wait_for_run(run).state == "failed"
    assert f"each of the 3 times that it tried to read station {station_file.source.station}" in run.error
