"""Alerts from stored runs, and the mail that members ask for, through a real mail server."""

import datetime as dt
import threading
from dataclasses import replace

import pytest
from django.contrib.auth.models import User
from django.db import connection
from django.utils import timezone

from ionoweb.archives.records import Origin
from ionoweb.common.packing import to_json
from ionoweb.pipeline.plans import DayPlan
from ionoweb.pipeline.settings import Settings
from ionoweb.store.models import Alert, Fetch, Run, State, Watch
from ionoweb.store.runs.states import create_run, end_run
from tests.support.api import Caller
from tests.support.archived_runs import finish, make_schedule
from tests.support.samples.months import FIRST_DAY, SHORT, simulated_runs, store_run
from worker.schedules.watching import watch_round

MAIL = "PUT /organizations/agency/alerts/mail"
YES = {"wanted": True}
RUNS = simulated_runs(SHORT, 0)


def alerts():
    return sorted((alert.station, alert.kind, alert.state) for alert in Alert.objects.all())


def queued(campaign, offset):
    return create_run(campaign, DayPlan(FIRST_DAY + dt.timedelta(offset), ()), Settings())


def in_threads(*calls):
    def run(call):
        try:
            call()
        finally:
            connection.close()

    threads = [threading.Thread(target=run, args=(call,)) for call in calls]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()


def test_each_trouble_is_mailed_once_to_those_who_asked_and_may_still_see_it(campaign, people, mail_server):
    for person in (people.admin, people.member, people.viewer):
        assert Caller(person)(MAIL, YES) == {"wanted": True, "obstacle": ""}
    people.member.memberships.all().delete()
    User.objects.filter(pk=people.admin.pk).update(is_active=False)
    counts = []
    for run in RUNS:
        store_run(campaign, run)
        if run.number >= 9:
            watch_round()
            counts.append(len(mail_server.mails))
    assert counts == [0, 0, 1, 1, 2]
    jump, silence = mail_server.mails
    assert (jump["To"], jump["Subject"]) == (
        "viewer@example.org",
        "IonoWeb, Survey Agency: S001 needs attention (simulated)",
    )
    assert "bias jumped by +1." in jump.get_content() and "/stations/agency/" in jump.get_content()
    assert "S003: No usable data from 2020-01-13 to 2020-01-14" in silence.get_content()

    store_run(campaign, RUNS[10])  # a day is run again
    Watch.objects.all().delete()
    watch_round()
    assert alerts() == [("S001", "jump", "open"), ("S003", "silence", "open")]
    store_run(campaign, simulated_runs(replace(SHORT, silent_day=99), 0)[13])  # its file came late
    watch_round()
    assert alerts() == [("S001", "jump", "open"), ("S003", "silence", "over")] and len(mail_server.mails) == 2


def test_a_batch_in_any_order_gives_one_mail_and_workers_at_once_raise_nothing_twice(
    transactional_db, campaign, people, mail_server
):
    member, waiting = Caller(people.member), queued(campaign, 20)
    member(MAIL, YES)
    for at in (13, 11, 0, 1, 10, 3, 4, 5, 6, 7, 8, 9, 2, 12):
        store_run(campaign, RUNS[at])
        if at in (9, 2):
            member("GET /organizations/agency/watch")
            watch_round()
    assert alerts() == [("S001", "jump", "open")] and mail_server.mails == []
    end_run(waiting.pk, State.CANCELLED)
    in_threads(watch_round, watch_round, lambda: member("GET /organizations/agency/watch"))
    watch_round()
    assert len(alerts()) == 2
    assert [mail["Subject"] for mail in mail_server.mails] == [
        "IonoWeb, Survey Agency: S001, S003 need attention (simulated)"
    ]


def test_history_raises_alerts_but_no_mail(campaign, people, mail_server):
    runs = simulated_runs(replace(SHORT, days=24, silent_day=22), 0)
    for run in runs[19:]:
        store_run(campaign, run)
    Caller(people.member)(MAIL, YES)  # as after an upgrade: nothing has been checked yet
    watch_round()
    for run in runs[4:13]:
        store_run(campaign, run)
    watch_round()
    assert alerts() == [("S001", "jump", "open"), ("S003", "silence", "open")] and mail_server.mails == []


def test_a_schedule_that_waits_for_its_stations_knows_which_are_silent(campaign, people):
    make_schedule(campaign, people.member)
    for run in RUNS[:3]:
        store_run(campaign, run, simulated=False)
    delivered = Origin("observations", "s0020040.20d.gz", "", 1, "", "", timezone.now())
    for offset, expected in ((3, []), (4, [("S001", "silence", "open"), ("S003", "silence", "open")])):
        run = queued(campaign, offset)
        Fetch.objects.create(organization=run.organization, run=run, fell_short=True, origins_json=to_json([delivered]))
        end_run(run.pk, State.FAILED, "Only 1 of 3 stations have delivered.")
        watch_round()
        assert alerts() == expected
    Run.objects.all().delete()
    watch_round()
    assert alerts() == []


def test_a_campaign_is_mailed_once_with_every_outcome_though_the_server_was_down(
    transactional_db, campaign, people, mail_server
):
    campaign.name = "Survey\nBcc: other@example.org"
    campaign.save()
    member, path = Caller(people.member), f"/campaigns/{campaign.pk}/mail"
    finish(queued(campaign, 0))
    member(f"PUT {path}", YES)
    member(f"PUT {path}", YES)
    watch_round()  # what had ended before does not count
    good, failed, cancelled = (queued(campaign, offset) for offset in (1, 2, 3))
    finish(good)
    end_run(failed.pk, State.FAILED, "There are no orbits.")
    watch_round()
    end_run(cancelled.pk, State.CANCELLED)
    mail_server.stop()
    watch_round()
    assert mail_server.mails == [] and member(f"GET {path}")["wanted"]
    mail_server.start()
    rivals = [watch_round]
    mail_server.on_mail = lambda: rivals and in_threads(rivals.pop())  # another worker, while the first is sending
    watch_round()
    watch_round()
    (mail,) = mail_server.mails
    assert mail["Subject"] == "IonoWeb, Survey Bcc: other@example.org: finished (1 failed, 1 cancelled, 2 good)"
    assert (mail["To"], mail["Bcc"], rivals) == ("member@example.org", None, [])
    for part in ("2020-01-03, failed: There are no orbits.", "2020-01-02, good: Made up", f"/campaigns/{campaign.pk}/"):
        assert part in mail.get_content()
    assert not member(f"GET {path}")["wanted"]


@pytest.mark.parametrize(("answer", "later"), [("450 Busy", ["admin@example.org"]), ("550 Unknown", [])])
def test_a_refused_address_holds_up_nobody_else(campaign, people, mail_server, answer, later):
    for person in (people.admin, people.viewer):
        Caller(person)(f"PUT /campaigns/{campaign.pk}/mail", YES)
    end_run(queued(campaign, 0).pk, State.CANCELLED)
    mail_server.refusals["admin@"] = answer
    watch_round()
    mail_server.refusals.clear()
    watch_round()
    assert [mail["To"] for mail in mail_server.mails] == ["viewer@example.org", *later]
