"""Runs through the queue, when nothing goes wrong."""

import socket

import numba
import pytest
from django.core.files.storage import default_storage
from kombu.exceptions import ContentDisallowed
from kombu.serialization import loads, prepare_accept_content
from threadpoolctl import threadpool_info, threadpool_limits

from frontend.stages import stages_of
from ionoweb.common.compiler_notice import NOTICE
from ionoweb.common.packing import to_json, unpack
from ionoweb.pipeline import stages
from ionoweb.pipeline.plans import DayPlan
from ionoweb.pipeline.results import StationOutcome
from ionoweb.pipeline.settings import Settings
from ionoweb.site.health import broker
from ionoweb.store.campaigns.editing import delete_campaign
from ionoweb.store.models import CachedStation, Step
from ionoweb.store.runs import results
from ionoweb.store.runs.states import create_run
from ionoweb.store.storage import files
from tests.support.faults import assert_same_numbers
from tests.support.installations import stored_bytes
from tests.support.samples.products import DAY
from tests.support.services import work_off_queue
from tests.support.store import make_campaign, upload
from worker.app import RUN_QUEUE, app
from worker.runs import dispatch, steps, threads
from worker.runs.control import cancel_run, retry_run, start_runs


@pytest.fixture
def calls(monkeypatch, tiny_result):
    """The names of the stages as they are called. The adjustment, which test_faults runs for real, is replayed."""
    called, process_station = [], stages.process_station

    def count_station(*arguments):
        called.append("station")
        return process_station(*arguments)

    def replay(plan, context, outcomes, settings, read, progress, neighbours):
        assert [outcome.name for outcome in outcomes] == [station.name for station in plan.stations]
        called.append("solve")
        return tiny_result

    monkeypatch.setattr(stages, "process_station", count_station)
    monkeypatch.setattr(stages, "solve_day", replay)
    return called


def finish(campaign, tiny_day, settings=Settings()):
    upload(campaign, tiny_day)
    (run,) = start_runs(campaign, settings)
    work_off_queue()
    run.refresh_from_db()
    return run


def test_work_is_reused_within_an_organization_and_never_beyond(campaign, people, tiny_day, tiny_result, calls):
    whole = ["station"] * 3 + ["solve"]
    run = finish(campaign, tiny_day)
    assert finish(campaign, tiny_day) == run
    copy = finish(make_campaign(campaign.organization), tiny_day)
    assert calls == whole
    finish(campaign, tiny_day, Settings(hold_out=("S001",)))
    assert calls == [*whole, "solve"]
    finish(make_campaign(people.other_organization), tiny_day, run.settings)
    assert calls == [*whole, "solve", *whole]

    products, folder = results.load_products(run), campaign.folder
    delete_campaign(campaign)
    files.remove_folder(folder)
    assert_same_numbers(copy, tiny_result)
    assert results.load_products(copy) == products


def test_a_lost_or_damaged_cached_station_is_read_again(campaign, tiny_day, calls):
    finish(campaign, tiny_day)
    lost, damaged, *_ = CachedStation.objects.all()
    default_storage.delete(lost.path)
    files.write(damaged.path, b"PK\x03\x04 cut")
    calls.clear()
    assert finish(campaign, tiny_day, Settings(hold_out=("S001",))).state == "finished"
    assert calls == ["station", "station", "solve"]


def test_a_large_file_is_read_from_a_scratch_copy_with_the_same_outcome(
    campaign, tiny_day, calls, monkeypatch, settings
):
    def outcomes():
        return {row.key: to_json(unpack(StationOutcome, stored_bytes(row.path))) for row in CachedStation.objects.all()}

    finish(campaign, tiny_day)
    expected = outcomes()
    delete_campaign(campaign)
    monkeypatch.setattr("ionoweb.store.campaigns.editing.IN_MEMORY_BYTES", 0)
    finish(make_campaign(campaign.organization), tiny_day)
    assert outcomes() == expected
    assert not list(settings.SCRATCH_DIR.glob("tmp*"))


def test_a_day_without_orbits_fails_with_the_remedy(campaign, tiny_day):
    run = finish(campaign, min(tiny_day.glob("*.crx.gz")))
    assert run.state == "failed" and "orbit" in run.error


def test_an_unexpected_error_fails_the_run_without_showing_its_text(campaign, tiny_day, calls, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(stages, "solve_day", lambda *_: open("/secret/path"))  # noqa: PTH123, SIM115
        run = finish(campaign, tiny_day)
    assert run.state == "failed" and "unexpected FileNotFoundError" in run.error and "secret" not in run.error
    retry_run(run)
    work_off_queue()
    assert calls == ["station"] * 3 + ["solve"]


def test_a_cancel_during_the_adjustment_stops_it_and_stores_nothing(campaign, tiny_day, tiny_result, monkeypatch):
    def cancelled_at_the_end(*_):
        cancel_run(campaign.runs.get())
        return tiny_result

    monkeypatch.setattr(steps.progress, "reporter", lambda step: lambda stage, share: None)  # too late to be noticed
    monkeypatch.setattr(stages, "solve_day", cancelled_at_the_end)
    run = finish(campaign, tiny_day)
    assert run.state == "cancelled" and not run.biases.exists() and not list(files.walk(run.folder))


def queue_stations(campaign, count):
    run = create_run(campaign, DayPlan(DAY, ()), Settings())
    kinds = [("station", f"S{number}") for number in range(count)] + [("adjust", "")]
    Step.objects.bulk_create(
        Step(organization=run.organization, run=run, kind=kind, station=name) for kind, name in kinds
    )
    dispatch.send_steps(run.pk)
    return set(run.steps.filter(kind="station").values_list("pk", flat=True))


def test_a_small_run_overtakes_a_large_one_and_messages_hold_only_numbers(campaign, people):
    broker().flushall()
    assert dispatch.queue_is_empty()
    queue_stations(campaign, 100)
    small = queue_stations(make_campaign(people.other_organization), 5)
    assert not dispatch.queue_is_empty()
    with app.connection_for_read() as connection:
        messages = [connection.default_channel.basic_get(RUN_QUEUE, no_ack=True) for _ in range(105)]
    assert small <= {message.payload[0][0] for message in messages[:13]}
    assert {message.content_type for message in messages} == {"application/json"}
    assert max(len(message.body) for message in messages) < 1000
    assert dispatch.queue_is_empty()


def test_pickled_messages_are_refused():
    with pytest.raises(ContentDisallowed):
        loads(b"N.", "application/x-python-serialize", "binary", accept=prepare_accept_content(app.conf.accept_content))


@pytest.mark.parametrize(
    ("others", "expected"), [([], 8), (["station"] * 3, 5), (["adjust", "station", "station"], 3), (["station"] * 9, 1)]
)
def test_an_adjustment_takes_the_cores_that_are_free(campaign, monkeypatch, others, expected):
    monkeypatch.setattr(threads, "cores", lambda: 8)
    monkeypatch.delenv("OPENBLAS_NUM_THREADS", raising=False)
    run = create_run(campaign, DayPlan(DAY, ()), Settings())
    here = [(kind, socket.gethostname()) for kind in ("adjust", *others)]
    for number, (kind, host) in enumerate([*here, ("adjust", "another machine")]):
        run.steps.create(organization=run.organization, kind=kind, station=str(number), status="working", host=host)
    with threadpool_limits(None):
        threads.use_threads(threads.free_threads())
        assert max(pool["num_threads"] for pool in threadpool_info()) == expected
    threads.use_threads(1)


def test_a_run_says_when_it_waits_for_the_compiler(campaign, tiny_day, calls, monkeypatch):
    shown, process_station = [], stages.process_station

    def compile_first(*arguments):
        numba.njit(lambda: 0)()
        shown.extend(stage.detail for stage in stages_of(campaign.runs.get()) if stage.state == "active")
        return process_station(*arguments)

    monkeypatch.setattr(stages, "process_station", compile_first)
    assert finish(campaign, tiny_day).state == "finished"
    assert shown == [NOTICE] * 3
