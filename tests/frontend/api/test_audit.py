"""The audit log: what it records, who reads it, and that it stays as it is."""

import io

import pytest
from django.db import IntegrityError, transaction

from ionoweb.store.campaigns.uploads import accept_upload
from ionoweb.store.models import AuditEntry
from tests.support.api import Caller
from tests.support.archived_runs import make_schedule
from tests.support.samples.releases import bias_run


def log_of(caller, slug="agency", query=""):
    return caller(f"GET /organizations/{slug}/audit-log{query}")["items"][::-1]


def test_each_deed_is_recorded_once_with_who_did_it(people, campaign):
    admin, member, run = Caller(people.admin), Caller(people.member), bias_run(campaign, 1)
    file = accept_upload(campaign, "notes.txt", io.BytesIO(b"Notes"))[0].file
    viewer = f"/organizations/agency/members/{people.viewer.memberships.get().pk}"
    invitations = [admin("POST /organizations/agency/invitations", {"invitee": name}) for name in ("Guest", "")]
    for _ in range(2):  # the second time changes nothing
        admin("POST /catalogues/agency/releases", {"runs": [run.pk]})
        admin("PATCH /catalogues/agency", {"is_public": True})
        admin(f"PATCH /campaigns/{campaign.pk}", {"is_public": True})
        admin(f"PATCH {viewer}", {"role": "member"})
        admin(f"DELETE /organizations/agency/invitations/{invitations[1]['id']}")
    for _ in range(2):
        admin("POST /catalogues/agency/releases/1/withdraw", {"reason": "A wrong anchor."})
    Caller(people.stranger)("POST /invitations/accept", {"token": invitations[0]["link"].split("/")[-2]})
    token = member("POST /tokens", {"name": "For another employer"})
    member(f"DELETE /tokens/{token['id']}")
    member(f"DELETE /campaigns/{campaign.pk}/files/{file.pk}")
    member(f"DELETE /schedules/{make_schedule(campaign, people.member).pk}")
    member(f"DELETE /campaigns/{campaign.pk}", status=403)
    admin(f"DELETE /campaigns/{campaign.pk}")
    admin(f"DELETE {viewer}")

    entries = log_of(admin)
    assert [f"{entry['actor']} {entry['action']}" for entry in entries] == [
        *["admin invitation.made"] * 2,
        "admin release.published",
        *["admin visibility.changed"] * 2,
        *("admin role.changed", "admin invitation.revoked", "admin release.withdrawn", "stranger invitation.accepted"),
        *("member token.made", "member token.revoked", "member file.deleted", "member schedule.deleted"),
        *("admin campaign.deleted", "admin member.removed"),
    ]
    assert [entry["text"] for entry in log_of(admin, query="?q=role.changed")] == [
        "Changed the role of viewer from viewer to member."
    ]
    secrets = token["token"], token["name"], invitations[0]["link"].split("/")[-2]
    assert not any(secret in str(entries) for secret in secrets)
    assert log_of(Caller(people.stranger), "other") == []


def test_the_database_refuses_to_change_an_entry_and_it_outlives_its_actor(people):
    Caller(people.member)("POST /tokens", {"name": "Script"})
    people.member.delete()
    for change in (lambda: AuditEntry.objects.update(actor="viewer"), AuditEntry.objects.all().delete):
        with pytest.raises(IntegrityError, match="audit log"), transaction.atomic():
            change()
    assert AuditEntry.objects.get().actor == "member"
