"""The collector, with streams that an admin adds through the API."""

import datetime as dt

import pytest
from django.db import connection
from django.utils import timezone

from ionoweb.cli.services.programs import streams_command
from ionoweb.store.live.networks import live_spool
from ionoweb.store.models import AuditEntry, LiveStream
from ionoweb.streams.replay import ReplayCaster
from tests.support.api import Caller
from tests.support.live import make_source, present_log, running_collector
from tests.support.services import eventually, spawn

PASSWORD = "plasma-bubble-77"


@pytest.fixture
def live(transactional_db, people, organization, settings, tmp_path):
    """A caster with two mountpoints, both in a network. `live("GET /streams")` calls the API below the network."""
    settings.LIVE_DIR = tmp_path
    with ReplayCaster({"AAAA00XYZ": b"", "BBBB00XYZ": b""}, login=f"me:{PASSWORD}") as caster:
        admin, source = Caller(people.admin), make_source(organization, caster.address)
        network = admin("POST /live", {"name": "Ours", "region": "45,55,0,15"})["id"]

        def call(line, body=None):
            return admin(line.replace(" ", f" /live/{network}", 1), body)

        table = call(f"POST /sources/{source.pk}/table", {})["mountpoints"]
        call("POST /streams", {"source_id": source.pk, "mountpoints": table, "username": "me", "password": PASSWORD})
        call.caster, call.source = caster, source
        yield call


def each(live, key):
    return [stream[key] for stream in live("GET /streams")]


def stored(station):
    return b"".join(one.path.read_bytes() for one in live_spool().pieces(LiveStream.objects.get(station=station).pk))


def test_changes_are_followed_without_a_restart_and_the_password_shows_nowhere(live, settings, caplog, people):
    caster, log = live.caster, present_log()
    caster.login = "me:new-password"
    with running_collector():
        eventually(lambda: each(live, "state") == ["refused"] * 2)
        live(f"PUT /sources/{live.source.pk}/login", {"username": "me", "password": "new-password"})
        caster.push("AAAA00XYZ", log)
        eventually(lambda: each(live, "state") == ["receiving", "connecting"] and stored("AAAA") == log)
        eventually(lambda: live("GET ")["is_simulated"])
        first, second = each(live, "id")
        live(f"DELETE /streams/{second}")
        eventually(lambda: not caster.listeners("BBBB00XYZ") and live_spool().ids("streams") == [first])
        assert caster.listeners("AAAA00XYZ") == 1
        live.source.organizations.clear()
        eventually(lambda: not caster.listeners("AAAA00XYZ"))
        assert "no longer lets" in each(live, "cause")[0]
        settings.SECRET_KEY = "that of another installation"
        live.source.organizations.add(people.admin.memberships.get().organization)
        eventually(lambda: "another secret key" in LiveStream.objects.get().cause)
    written = repr([list(LiveStream.objects.values()), list(AuditEntry.objects.values()), caplog.text])
    assert PASSWORD not in written and "new-password" not in written and "stream.login_changed" in written


def test_collectors_share_the_streams_and_go_on_without_the_database(live, settings):
    settings.LIVE_STREAMS_PER_PROCESS, caster, log = 1, live.caster, present_log()
    with running_collector(), running_collector(), running_collector():
        eventually(lambda: each(live, "state") == ["connecting"] * 2 and caster.listeners("BBBB00XYZ"))
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT pg_terminate_backend(pid) FROM pg_stat_activity "
                "WHERE pid <> pg_backend_pid() AND backend_type = 'client backend'"
            )
        for name in ("AAAA00XYZ", "BBBB00XYZ"):
            caster.push(name, log)
        eventually(lambda: each(live, "state") == ["receiving"] * 2)
        assert stored("AAAA") == stored("BBBB") == log
        assert caster.requests == {"": 1, "AAAA00XYZ": 1, "BBBB00XYZ": 1}
    assert each(live, "state") == ["stopped"] * 2


def test_a_killed_collector_shows_and_loses_nothing_that_it_had_received(live, tmp_path):
    caster, log = live.caster, present_log()
    process = spawn("collector", streams_command(), IONOWEB_LIVE_DIR=str(tmp_path))
    try:
        caster.push("AAAA00XYZ", log[:2000])
        eventually(lambda: each(live, "state")[0] == "receiving")
    finally:
        process.kill()
    assert stored("AAAA") == log[:2000] and PASSWORD not in process.log.read_text()
    LiveStream.objects.update(reported_at=timezone.now() - dt.timedelta(seconds=21))
    assert each(live, "state") == ["stopped"] * 2 and "has died or hangs" in each(live, "cause")[0]
    eventually(lambda: not caster.listeners("AAAA00XYZ"))
    caster.push("AAAA00XYZ", log[2000:])
    with running_collector():
        eventually(lambda: each(live, "state")[0] == "receiving" and stored("AAAA") == log)
        assert "died without warning" in each(live, "last_fault")[0]
