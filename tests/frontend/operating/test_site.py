"""The operator's pages: each action, who may take it, and what it must leave alone."""

import io
import re
import socket

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import transaction
from django.test import Client
from pytest_django.asserts import assertContains, assertNotContains, assertRedirects

from frontend.operating.site import LISTS
from ionoweb import __version__
from ionoweb.errors import InputError
from ionoweb.store.accounts import members, tokens
from ionoweb.store.campaigns import quotas
from ionoweb.store.models import AuditEntry, Catalogue, Organization, Run, Upkeep
from ionoweb.store.storage.files import remove_folder
from tests.support.api import Caller
from tests.support.installations import contents
from tests.support.live import make_network, make_stream
from tests.support.pages import add_station
from tests.support.store import add_operator, add_person, make_campaign, run_at
from worker.runs.control import start_runs


@pytest.fixture
def operator(db):
    return Caller(add_operator()).pages


def act(client, page, action, *rows, follow=True, **fields):
    form = {"action": action, "_selected_action": [row.pk for row in rows], "index": 0, **fields}
    return client.post(f"/operator/{page}/", form, follow=follow)


def edit(client, organization, **fields):
    names = {"name": organization.name, "agency_code": organization.agency_code}
    return client.post(f"/operator/organizations/{organization.pk}/change/", names | fields)


def deeds():
    return list(AuditEntry.objects.filter(actor="operator").order_by("id").values_list("action", flat=True))


def test_only_an_operator_can_act_and_no_action_deletes_or_touches_a_release(operator, people, organization):
    remove_folder("organizations")  # or all that earlier tests left would be read after each action
    campaign = make_campaign(organization, is_public=True)
    Caller(people.admin)("POST /catalogues/agency/releases", {"runs": [run_at(campaign, [(0, 0)]).pk]})
    add_station(campaign)
    rows = {
        "users": people.viewer,
        "organizations": organization,
        "campaigns": campaign,
        "catalogues": Catalogue.objects.create(organization=organization, is_public=True),
        "live-sources": make_stream(make_network(campaign), "LIVE").source,
        "queue": start_runs(campaign)[0],
    }
    actions = [(kind.slug, action) for kind in LISTS.values() for action in kind.actions]
    disabled = add_operator("disabled")
    others = [(Caller(user).pages, 403) for user in (people.admin, people.member, people.stranger)]
    others += [(Caller(disabled).pages, 302), (Client(), 302)]
    others += [(Caller(token=tokens.create_token(User.objects.get(username="operator"), "")[1]).pages, 302)]
    User.objects.filter(pk=disabled.pk).update(is_active=False)
    User.objects.filter(pk=people.admin.pk).update(is_staff=True)
    before = contents()

    for client, status in others:
        answers = [act(client, page, action, rows[page], follow=False, reason="No") for page, action in actions]
        answers.append(edit(client, organization, is_featured="on"))
        assert {(answer.status_code, answer.get("Location", "/sign-in/")[:9]) for answer in answers} == {
            (status, "/sign-in/")
        }
    for model, kind in LISTS.items():
        act(operator, kind.slug, "delete_selected", *model.objects.all(), post="yes")
        for address in ("add/", "1/delete/", "1/history/"):
            is_form = (kind.slug, address) == ("live-sources", "add/")  # the one thing that an operator adds
            assert operator.post(f"/operator/{kind.slug}/{address}").status_code == (200 if is_form else 404)
    assert contents() == before

    for page, action in actions:
        with transaction.atomic():
            assert act(operator, page, action, rows[page], reason="Why").status_code == 200
            (tables, files), kept = contents(), ("store_biasrelease", "store_releasedbias")
            assert [tables[name] for name in kept] == [before[0][name] for name in kept] and files == before[1]
            transaction.set_rollback(True)
    assert len(actions) > 10 and before[0]["store_releasedbias"]


def test_the_only_way_in_is_the_sites_sign_in_with_its_limit(operator, client, settings):
    settings.SIGN_IN_ATTEMPTS = 1
    assertRedirects(client.get("/operator/"), "/sign-in/?next=/operator/")
    right = {"username": "operator", "password": "secret-password"}
    assert client.post("/operator/login/", right).status_code == 404
    client.post("/sign-in/", right | {"password": "wrong"})
    assert client.post("/sign-in/?next=/operator/", right).status_code == 429
    assert client.get("/operator/").status_code == 302


def test_a_list_shows_no_private_campaign_and_takes_no_filter_of_its_users_making(operator, campaign):
    assertNotContains(operator.get("/operator/campaigns/"), campaign.name + "<")
    assert operator.get("/operator/users/?password__startswith=md5").status_code == 400
    for query in ("q=%00", "q=x", "o=9.x", "p=99", "state=%00", "organization__id__exact=x"):
        assert operator.get(f"/operator/queue/?{query}", follow=True).status_code == 200, query


def test_a_disabled_user_is_shut_out_and_comes_back_without_sessions_or_invitations(operator, people, organization):
    browser, script = Caller(people.admin), Caller(token=tokens.create_token(people.admin, "Script")[1])
    link = members.invite(organization, people.admin, "admin", "", 1)[1]
    answer = act(operator, "users", "disable", people.admin, User.objects.get(username="operator"))
    assertContains(answer, "Disabled: admin.")
    assertContains(answer, "You cannot disable your own account")
    script("GET /account", status=401)
    assertContains(Client().post("/sign-in/", {"username": "admin", "password": "secret-password"}), "is wrong")

    assertContains(act(operator, "organizations", "invite_admin", people.other_organization), "It has an admin")
    (invitation,) = re.findall(
        r"/invitations/(\w+)/", act(operator, "organizations", "invite_admin", organization).text
    )
    assert Caller(people.member)("POST /invitations/accept", {"token": invitation})["role"] == "admin"

    act(operator, "users", "enable", people.admin)
    assert script("GET /account")["username"] == "admin" and not members.find_invitation(link)
    browser("GET /account", status=401)
    assert deeds() == ["account.disabled", "invitation.made", "account.enabled"]


def test_signing_out_revoking_and_resetting(operator, people):
    browsers, other = [Caller(people.member) for _ in range(2)], Caller(people.viewer)
    script = Caller(token=tokens.create_token(people.member, "Script")[1])
    act(operator, "users", "sign_out", people.member)
    assert [each.send("GET /account").status_code for each in (*browsers, other, script)] == [401, 401, 200, 200]
    act(operator, "users", "revoke_tokens", people.member)
    script("GET /account", status=401)

    (link,) = re.findall(r"/reset/[\w-]+/[\w-]+/", act(operator, "users", "reset_password", people.viewer).text)
    other("GET /account", status=401)
    owner = Client()
    assert not owner.login(username="viewer", password="secret-password")
    owner.post(owner.get(link).url, dict.fromkeys(("new_password1", "new_password2"), "plasma-bubble-77"))
    assert owner.login(username="viewer", password="plasma-bubble-77")
    assert Caller(people.admin)("GET /organizations/agency/audit-log?q=operator")["count"] == 3


def test_operators_are_made_on_the_page_and_in_the_shell(operator, people, organization):
    member = Caller(people.member).pages
    act(operator, "users", "make_operator", people.member)
    answer = act(member, "users", "unmake_operator", *User.objects.filter(is_superuser=True))
    assertContains(answer, "You cannot stop being an operator")
    assert operator.get("/operator/").status_code == 403

    locked_out = add_person(organization, "viewer", "keeper")
    act(member, "users", "disable", locked_out)
    call_command("make_operator", "keeper", stdout=io.StringIO())
    assertContains(Caller(locked_out).pages.get("/"), 'href="/operator/"')
    with pytest.raises(InputError, match="No account is named nobody"):
        call_command("make_operator", "nobody")


def test_limits_and_names_are_set_for_one_organization(operator, people, organization, campaign):
    for bad in ({"storage_limit_gb": "-1"}, {"agency_code": "toolong"}, {"name": ""}, {"queued_runs_limit": "1" * 20}):
        assertContains(edit(operator, organization, **bad), "errorlist")
    add_station(campaign)
    edit(operator, organization, storage_limit_gb="2", queued_runs_limit="0", slug="taken", is_featured="on")
    changed = Organization.objects.get(slug="agency", is_featured=True)
    assertContains(operator.get("/operator/organizations/"), "0.00 of 2 GB")
    assertContains(Caller(people.member).pages.get("/organizations/agency/"), "of 2 GB")
    assert "0 runs waiting" in Caller(people.member)(f"POST /campaigns/{campaign.pk}/runs", {}, status=400)["detail"]
    with pytest.raises(InputError, match="2 GB"):
        quotas.check_storage(changed, "A file", 2 * 10**9)
    quotas.check_storage(people.other_organization, "A file", 2 * 10**9)
    assert deeds() == ["organization.changed"] * 3


@pytest.mark.parametrize("page", ["campaigns", "catalogues", "organizations"])
def test_what_is_taken_down_stays_private_until_it_is_allowed_again(operator, people, organization, page):
    admin, campaign = Caller(people.admin), make_campaign(organization, is_public=True)
    run = run_at(campaign, [(0, 0)])
    catalogue = Catalogue.objects.create(organization=organization, is_public=True)
    row = {"campaigns": campaign, "catalogues": catalogue, "organizations": organization}[page]
    switches = [f"PATCH /campaigns/{campaign.pk}", "PATCH /catalogues/agency"]
    down = [page != "catalogues", page != "campaigns"]

    def hidden():
        return [
            Caller().send(f"GET {path}").status_code == 404
            for path in (f"/runs/{run.pk}", "/catalogues/agency/releases")
        ]

    assertContains(act(operator, page, "take_down", row, reason=" "), "Give a reason")
    assert hidden() == [False, False]
    act(operator, page, "take_down", row, reason="Not <b>their</b> data")
    assert [admin.send(call, {"is_public": True}).status_code == 403 for call in switches] == hidden() == down
    shown = [admin.pages.get(path).text for path in (f"/campaigns/{campaign.pk}/", "/releases/agency/")]
    assert ["Not &lt;b&gt;their" in text for text in shown] == down
    act(operator, page, "allow_again", row)
    assert hidden() == down
    assert all(admin(call, {"is_public": True}) for call in switches) and hidden() == [False, False]


def test_the_queue_cancels_and_retries_any_organizations_run(operator, campaign):
    add_station(campaign)
    finished, (run,) = run_at(campaign, [(0, 0)]), start_runs(campaign)
    assertContains(operator.get("/operator/"), "0 running, 1 queued")
    assertContains(act(operator, "queue", "retry", run), "It is queued already")
    assertContains(act(operator, "queue", "cancel", run, finished), f"Cancelled: run {run.pk}.")
    assert Run.objects.get(pk=run.pk).state == "cancelled"
    assert [
        operator.get(f"/operator/queue/?state={each}").context["cl"].result_count for each in ("queued", "cancelled")
    ] == [0, 1]
    act(operator, "queue", "retry", run)
    assert Run.objects.get(pk=run.pk).state == "queued" and deeds() == ["run.cancelled", "run.retried"]


def test_the_overview_shows_the_worker_and_the_last_backup_and_check(celery_worker, operator, organization):
    assertContains(operator.get("/operator/"), "None is recorded", count=2)
    for outcome in ("sound", "damaged"):
        Upkeep.objects.create(kind="check", started_at=organization.created_at, outcome=outcome, findings=["Cut."])
    page = operator.get("/operator/")
    for text in (f"<dt>{socket.gethostname()}</dt>", f"IonoWeb {__version__}", ">Damaged<", "<li>Cut.</li>"):
        assertContains(page, text)
    assertContains(page, "None is recorded", count=1)
