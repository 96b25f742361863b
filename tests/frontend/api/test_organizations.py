import threading
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlsplit

import pytest
from django.contrib.auth.models import User
from django.db import connection
from django.test import Client
from django.utils import timezone

from ionoweb.errors import InputError
from ionoweb.store.accounts import members
from ionoweb.store.accounts.permissions import role_in
from ionoweb.store.models import Invitation
from tests.support.api import Caller

NEWCOMER = {"username": "newcomer", "password1": "plasma-bubble-77", "password2": "plasma-bubble-77"}


def invite(admin, **body):
    made = Caller(admin)("POST /organizations/agency/invitations", body, status=201)
    return made["id"], urlsplit(made["link"]).path


def member_path(user):
    return f"/organizations/agency/members/{user.memberships.get().pk}"


def test_making_and_renaming_an_organization(people):
    call = Caller(people.viewer)
    made = call("POST /organizations", {"name": "Other", "agency_code": "ab1"})
    defaults = {"is_featured": False, "only_admins_make_public": False}
    assert made == {"slug": "other-2", "name": "Other", "agency_code": "AB1", "role": "admin", **defaults}
    assert call("PATCH /organizations/other-2", {"name": " Two\nlines\0 "}) == made | {"name": "Two lines\ufffd"}
    for bad in ({"agency_code": "AB"}, {"agency_code": "A/B"}, {"agency_code": "ÅBC"}, {"name": "  "}):
        call("PATCH /organizations/other-2", bad, status=422)
    answers = [call.send("POST /organizations", {"name": "More"}).status_code for _ in range(10)]
    assert answers == [201] * 9 + [400]


def test_an_invitation_makes_one_account(people, organization, client):
    _, link = invite(people.admin, role="viewer")
    assert link.split("/")[2] not in str(Invitation.objects.values().get())
    assert b"already exists" in client.post(link, NEWCOMER | {"username": "Admin"}).content
    assert client.post(link, NEWCOMER).url == "/organizations/agency/"
    assert client.get("/api/v1/organizations/agency").json()["role"] == "viewer"
    assert Client().post(link, NEWCOMER | {"username": "second"}).status_code == 404
    assert not User.objects.filter(username="second").exists()


def test_someone_with_an_account_joins_by_pressing_the_button(people, organization):
    _, link = invite(people.admin)
    Caller(people.admin).pages.post(link)  # trying one's own link neither demotes nor uses it up
    stranger = Caller(people.stranger).pages
    assert stranger.get(link).status_code == 200 and role_in(people.stranger, organization) is None
    stranger.post(link)
    assert [role_in(user, organization) for user in (people.admin, people.stranger)] == ["admin", "member"]


def test_joining_through_the_api(people):
    body = {"token": invite(people.admin)[1].split("/")[2], "username": "robot"}
    Caller()("POST /invitations/accept", body | {"password": "robot"}, status=400)
    assert Caller()("POST /invitations/accept", body | {"password": "plasma-bubble-77"})["role"] == "member"
    Caller(people.stranger)("POST /invitations/accept", body, status=404)


def test_expired_and_revoked_links_do_not_work(people, client):
    (expired, first), (revoked, second) = invite(people.admin), invite(people.admin)
    Invitation.objects.filter(pk=expired).update(expires_at=timezone.now())
    Caller(people.stranger)(f"DELETE /organizations/other/invitations/{revoked}", status=404)
    Caller(people.admin)(f"DELETE /organizations/agency/invitations/{revoked}")
    assert [client.post(link, NEWCOMER).status_code for link in (first, second)] == [404, 404]
    listed = Caller(people.admin)("GET /organizations/agency/invitations")["items"]
    assert [each["status"] for each in listed] == ["revoked", "expired"]


def test_a_link_revoked_at_the_last_moment_leaves_no_account(people, organization):
    invitation, _ = members.invite(organization, people.admin, "member", "", 1)
    members.revoke_invitation(invitation)
    with pytest.raises(InputError, match="revoked"):
        members.accept_invitation(invitation, User(username="late"))
    assert not User.objects.filter(username="late").exists()


def test_the_last_admin_stays(people):
    admin, path = Caller(people.admin), member_path(people.admin)
    assert "only admin" in admin(f"PATCH {path}", {"role": "member"}, status=400)["detail"]
    admin(f"DELETE {path}", status=400)
    admin(f"PATCH {member_path(people.viewer)}", {"role": "admin"})
    admin(f"DELETE {path}")
    admin("GET /organizations/agency", status=404)


def test_a_removed_admin_cannot_come_back_by_their_own_link(people):
    _, link = invite(people.admin, role="admin")
    Caller(people.admin)(f"PATCH {member_path(people.member)}", {"role": "admin"})
    Caller(people.member)(f"DELETE {member_path(people.admin)}")
    assert Caller(people.admin).pages.post(link).status_code == 404


def test_anyone_may_leave_and_their_token_loses_the_organization(people, campaign):
    script = Caller(token=Caller(people.viewer)("POST /tokens", {"name": "cron"})["token"])
    script(f"GET /campaigns/{campaign.pk}")
    script(f"DELETE {member_path(people.viewer)}")
    script(f"GET /campaigns/{campaign.pk}", status=404)


def test_an_admin_reaches_no_member_of_another_organization(people):
    Caller(people.stranger)(f"DELETE {member_path(people.member).replace('agency', 'other')}", status=404)


def test_of_two_admins_who_step_down_at_once_one_stays(transactional_db, people, organization):
    members.change_role(people.member.memberships.get(), "admin")
    together = threading.Barrier(2)

    def step_down(membership):
        together.wait()
        try:
            members.change_role(membership, "viewer")
        except InputError:
            return "refused"
        finally:
            connection.close()
        return "done"

    with ThreadPoolExecutor(2) as pool:
        assert sorted(pool.map(step_down, organization.memberships.filter(role="admin"))) == ["done", "refused"]
    assert organization.memberships.filter(role="admin").count() == 1
