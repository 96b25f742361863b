"""A schedule publishes a day only if every check passes."""

import dataclasses
import datetime as dt

import numpy as np
import pytest
from django.core import mail

from ionoweb.formats.bias_rows import bias_rows, bias_table
from ionoweb.pipeline.report import Verdict
from ionoweb.store.campaigns import schedules
from ionoweb.store.models import BiasRelease, Fetch, Schedule
from ionoweb.store.releases.drafts import draft_release
from ionoweb.store.releases.publication import publish
from ionoweb.store.runs.saving import save_result
from tests.support.archived_runs import DAY, make_schedule
from tests.support.samples.releases import bias_run
from tests.support.store import made_up_result, make_campaign
from worker.schedules.rounds import advance_schedules


@pytest.fixture
def schedule(archive, campaign, people, settings):
    settings.EMAIL_ENABLED = True
    return make_schedule(campaign, people.admin, publish=True, largest_change_ns=0.5)


def process(schedule, number=0, wanted=2, scatter_ns=0.0, **report_fields):
    """Let a day come due, give its run a made-up result, and return the day once it is concluded."""
    date = DAY + dt.timedelta(number)
    now = schedules.due_at(schedule, date)
    advance_schedules(now)
    run, result = schedule.days.get(day=date).run, made_up_result(date, **report_fields)
    value_ns = result.biases.value_ns + scatter_ns * (-1) ** np.arange(len(result.biases.value_ns))
    Fetch.objects.create(organization=run.organization, run=run, stations_wanted=wanted)
    save_result(run, dataclasses.replace(result, biases=dataclasses.replace(result.biases, value_ns=value_ns)), ())
    advance_schedules(now)
    advance_schedules(now)
    return schedule.days.get(day=date)


def test_sound_days_are_published_once_and_a_jump_is_held_back(schedule):
    days = [process(schedule), process(schedule, 1, scatter_ns=0.2), process(schedule, 2, scatter_ns=2.0)]
    assert [day.status for day in days] == ["published", "published", "held"]
    assert [day.message for day in days[:2]] == ["Release 1.", "Release 2."]
    assert "the limit is 0.5" in days[2].message
    assert [release.published_by for release in BiasRelease.objects.all()] == ["admin"] * 2
    (message,) = mail.outbox
    assert "2016-02-15, not published" in message.body


@pytest.mark.parametrize(
    ("facts", "words"),
    [({"verdict": Verdict("fair", "Few stations.")}, "The verdict is fair"), ({"wanted": 3}, "Only 2 of 3 stations")],
)
def test_a_weak_day_is_held_back_until_the_schedule_allows_it(schedule, facts, words):
    day = process(schedule, **facts)
    assert (day.status, BiasRelease.objects.count()) == ("held", 0)
    assert words in day.message
    Schedule.objects.update(least_verdict="fair", least_stations_percent=60)
    schedules.try_again(day)
    assert process(schedule, **facts).status == "published"


def test_no_schedule_publishes_a_poor_day(schedule):
    Schedule.objects.update(least_verdict=Schedule.Verdicts.FAIR)
    day = process(schedule, verdict=Verdict("poor", "VTEC is negative."))
    assert (day.status, BiasRelease.objects.count()) == ("held", 0)
    assert "The verdict is poor" in day.message and "poor" not in Schedule.Verdicts.values


def test_a_jump_on_a_band_that_gave_no_tec_holds_nothing_back(schedule):
    stations = tuple(dataclasses.replace(entry, signals=("G C1C-C5Q",)) for entry in made_up_result().report.stations)
    days = process(schedule), process(schedule, 1, scatter_ns=2.0, stations=stations)
    assert [day.status for day in days] == ["published", "published"]


def test_nothing_is_published_in_the_name_of_a_former_admin(schedule, people):
    people.admin.memberships.update(role="member")
    assert "no longer an admin" in process(schedule).message
    assert not BiasRelease.objects.exists()


def test_no_schedule_loses_biases(schedule, campaign, people):
    known = made_up_result(DAY).biases
    richer = bias_table([*bias_rows(known), bias_rows(known)[0]._replace(satellite="G09")])
    other = make_campaign(campaign.organization, "By hand")
    publish(draft_release(campaign.organization, [bias_run(other, DAY, richer)]), people.admin)
    day = process(schedule)
    assert (day.status, BiasRelease.objects.count()) == ("held", 1)
    assert "would lose 1 bias that release 1 gives at latest, 2016-02-13" in day.message
