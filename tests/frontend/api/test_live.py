"""Live networks and their streams, as an admin and the operator set them up."""

import pytest

from ionoweb.formats.epochs import DAY_S, now_s
from ionoweb.store.live.networks import live_spool
from ionoweb.store.live.retention import sweep_spool
from ionoweb.store.models import AuditEntry, Campaign, LiveSource, Schedule
from tests.support.api import Caller
from tests.support.live import make_source
from tests.support.store import add_operator


@pytest.fixture
def admin(people, settings, tmp_path):
    settings.LIVE_DIR = tmp_path / "live"
    return Caller(people.admin)


@pytest.fixture
def network(admin):
    return admin("POST /live", {"name": "Ours", "region": "45,55,0,15"})


def add(admin, network, source, *names, status=None, **more):
    body = {"source_id": source.pk, "mountpoints": [{"name": name} for name in names], **more}
    return admin(f"POST /live/{network['id']}/streams", body, status=status)


def test_only_the_operator_gives_addresses_and_only_to_the_chosen_organizations(admin, network, people, tmp_path):
    operator = Caller(add_operator()).pages

    def save(address):
        form = {"name": "Theirs", "address": address, "organizations": [people.other_organization.pk]}
        return operator.post("/operator/live-sources/add/", form)

    for address in ("http://caster.invalid", "ntrip://me:secret@caster.invalid", str(tmp_path / "absent"), "in"):
        assert b"errorlist" in save(address).content
    assert save(str(tmp_path)).status_code == 302
    source = LiveSource.objects.get()
    assert admin(f"GET /live/{network['id']}/sources") == []
    add(admin, network, source, status=404)
    admin(f"POST /live/{network['id']}/sources/{source.pk}/table", {}, status=404)
    source.organizations.add(people.admin.memberships.get().organization)
    add(admin, network, source)
    assert str(tmp_path) not in repr([admin(f"GET /live/{network['id']}/{part}") for part in ("sources", "streams")])
    operator.post("/operator/live-sources/", {"action": "remove", "_selected_action": [source.pk]})
    assert LiveSource.objects.exists() and AuditEntry.objects.get(action="source.saved").organization is None


def test_bad_choices_are_refused_whole_and_without_the_password(admin, network, organization):
    source, simulated = make_source(organization), make_source(organization, "ntrips://", is_simulated=True)
    add(admin, network, source, "DELF00NLD0")
    for names, cause in (
        (("NEW1", "DELF00NLD1"), "both be the station DELF"),
        (("NEW1", "DELF00NLD0"), "already in the network"),
        (("A\r\nHost: b",), "not a mountpoint's name"),
        ((), "at least one"),
    ):
        assert cause in add(admin, network, source, *names, status=400)["detail"]
    assert "would spoil" in add(admin, network, simulated, "S001", status=400)["detail"]
    assert "hush" not in repr(add(admin, network, source, "NEW1", status=422, password="hush" * 60))
    assert [stream["station"] for stream in admin(f"GET /live/{network['id']}/streams")] == ["DELF"]
    for body in ({"region": ""}, {"region": "-80,80,-170,170", "grid_step_deg": 0.1}, {"grid_step_deg": 0.25}):
        admin(f"PATCH /live/{network['id']}", body, status=400)


def test_the_schedule_follows_the_region_and_goes_with_the_network(admin, network, organization, request):
    stream, spool = add(admin, network, make_source(organization), "DELF")[0]["id"], live_spool()
    spool.append(stream, b"raw")
    spool.map_folder(network["id"]).mkdir(parents=True)
    admin(f"PATCH /live/{network['id']}", {"region": "40,50,0,10"})
    assert admin(f"GET /schedules/{network['schedule_id']}")["settings"]["region"] == "40,50,0,10"
    admin(f"DELETE /schedules/{network['schedule_id']}", status=400)
    admin(f"DELETE /campaigns/{network['campaign_id']}", status=400)
    with request.getfixturevalue("django_capture_on_commit_callbacks")(execute=True):
        admin(f"DELETE /live/{network['id']}")
    assert (
        spool.ids("streams") == spool.ids("maps") == [] and Campaign.objects.exists() and not Schedule.objects.exists()
    )


def test_raw_streams_are_kept_for_their_days_and_no_longer(admin, network, organization, settings):
    settings.LIVE_KEEP_DAYS = 2
    stream, spool = add(admin, network, make_source(organization), "DELF")[0]["id"], live_spool()
    for days in (0, 2, 3):
        spool.append(stream, b"%d" % days, now_s() - days * DAY_S)
    spool.append(stream + 1, b"of a deleted stream", now_s() - 3 * DAY_S)
    sweep_spool()
    assert [piece.path.read_bytes() for piece in spool.pieces(stream)] == [b"2", b"0"]
    assert spool.ids("streams") == [stream]
