"""Days that are joined, in the worker."""

import dataclasses
import datetime as dt

from django.core.files.storage import default_storage

from ionoweb.pipeline import stages
from ionoweb.pipeline.settings import Settings
from ionoweb.store.models import Step
from ionoweb.store.runs.results import load_report
from tests.support.archived_runs import fetch_inputs, finish, make_schedule, start
from tests.support.faults import a_minute_passes, assert_same_numbers
from tests.support.jobs.days_in_a_row import DAYS, STATIONS, joins
from tests.support.services import work_off_queue
from tests.support.store import upload
from worker.runs import claims, steps
from worker.runs.control import start_runs
from worker.runs.reaper import MOST_TRIES
from worker.schedules.rounds import advance_schedules

FIRST, SECOND = dt.date(2020, 1, 1), dt.date(2020, 1, 2)


def neighbours(run):
    return [other.day for other in run.plan.neighbours]


def test_any_order_gives_the_numbers_of_the_command_line(
    campaign, days_in_a_row, joined_days, monkeypatch, client, people
):
    read, process_station = [], stages.process_station
    monkeypatch.setattr(stages, "process_station", lambda *given: read.append(given) or process_station(*given))
    upload(campaign, *days_in_a_row)
    runs = {index: start_runs(campaign, days=[DAYS[index]])[0] for index in (2, 0, 1)}
    work_off_queue()
    for index, run in runs.items():
        run.refresh_from_db()
        assert_same_numbers(run, joined_days[index])
    assert len(read) == len(DAYS) * STATIONS
    client.force_login(people.member)
    page = client.get(f"/runs/{runs[0].pk}/").text
    assert f"Joined, with its {STATIONS} stations" in page
    assert "Not joined. The inputs hold no usable observations of it." in page


def test_a_day_is_run_again_once_it_has_a_neighbour(campaign, days_in_a_row):
    upload(campaign, days_in_a_row[0])
    (alone,) = start_runs(campaign)
    (apart,) = start_runs(campaign, Settings(join_days="no"))
    upload(campaign, *days_in_a_row[1].glob("*.crx.gz"))
    joined = start_runs(campaign)[0]
    assert (joined != alone, neighbours(joined)) == (True, [DAYS[1]])
    assert start_runs(campaign, Settings(join_days="no"))[0] == apart


def test_a_neighbour_that_is_damaged_or_kills_the_worker_fails_no_day(campaign, days_in_a_row):
    files = upload(campaign, *days_in_a_row)
    (run,) = start_runs(campaign, days=[DAYS[1]])
    default_storage.delete(campaign.input_path(next(file for file in files if file.kind == "observations").sha256))
    claims.perform(run.steps.get().pk, steps.prepare)
    fatal = run.steps.filter(station__endswith=str(DAYS[2])).first()
    Step.objects.filter(pk=fatal.pk).update(status=Step.Status.WORKING, deaths=MOST_TRIES - 1)
    a_minute_passes()
    work_off_queue()
    run.refresh_from_db()
    assert (run.state, run.error) == ("finished", "")
    before, after = joins(load_report(run))
    assert (before["used"], after["used"]) == (False, False)
    assert files[0].name in before["reason"]
    assert fatal.station in after["reason"]
    upload(campaign, *days_in_a_row)  # which mends the file
    (again,) = start_runs(campaign, days=[DAYS[1]])
    assert again != run and again.fingerprint != run.fingerprint


def test_archived_days_fetch_their_neighbours_and_are_reused_only_with_them(archive, real_data, organization):
    archive.add_real_day(real_data, SECOND, ["BAKE"])
    alone = finish(start(organization, SECOND, names=["BAKE"])[0])
    first, second = start(organization, FIRST, SECOND, names=["BAKE"])
    assert (second != alone, neighbours(first), neighbours(second)) == (True, [SECOND], [FIRST])
    assert start(organization, FIRST, SECOND, names=["BAKE"]) == [first, second]
    assert "has no observations" in fetch_inputs(second).neighbours[0].missing[0]
    archive.add_real_day(real_data, FIRST, ["BAKE"])
    (theirs,) = fetch_inputs(first).neighbours
    assert theirs == dataclasses.replace(second.plan, neighbours=(), notes=(), skipped=(), named=theirs.named)


def test_a_scheduled_day_goes_on_from_the_day_before(archive, campaign, people):
    schedule = make_schedule(campaign, people.member, first_day=FIRST)
    advance_schedules(dt.datetime(2020, 1, 3, 12, tzinfo=dt.UTC))
    assert [neighbours(day.run) for day in schedule.days.order_by("day")] == [[], [FIRST]]
