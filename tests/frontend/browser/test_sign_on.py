"""Single sign-on in Chromium, against a provider in a process of its own."""

import dataclasses
import socket
import sys
from urllib.parse import parse_qs, urlsplit

import pytest
import requests
from django.contrib.auth.models import User
from playwright.sync_api import expect

from ionoweb.site import sign_on_settings
from ionoweb.store.accounts import members
from ionoweb.store.models import AuditEntry, Identity, Membership, Notice
from tests.support.browser import serious_findings
from tests.support.services import free_port, spawn

STYLE_SHEET = "cdn.jsdelivr.net"  # the provider's own page asks for one, which `visitor` answers itself


@pytest.fixture(scope="module")
def issuer():
    def listens():
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) == 0

    port = free_port()
    process = spawn("provider", [sys.executable, "-m", "oidc_provider_mock", "--port", str(port), "-n", "1", "-r", "1"])
    try:
        process.wait_for(listens)
        yield f"http://127.0.0.1:{port}"
    finally:
        process.kill()


@pytest.fixture
def visitor(issuer, new_page, live_server, settings, monkeypatch):
    """A page of a service that is registered with the provider."""
    settings.PUBLIC_URL = live_server.url
    client = requests.post(f"{issuer}/oauth2/clients", json={"redirect_uris": [f"{live_server.url}/sign-on/return/"]})
    groups = "leads=agency:admin, cn=staff,ou=gnss=agency:member; all=agency:viewer, all=absent:viewer"
    values = {"ISSUER": issuer, "NAME": "Survey ID", "GROUPS": groups}
    for name, value in (values | {key.upper(): client.json()[key] for key in ("client_id", "client_secret")}).items():
        monkeypatch.setenv(f"IONOWEB_OIDC_{name}", value)
    settings.SIGN_ON = sign_on_settings.provider()
    page = new_page(allow=(STYLE_SHEET, "status of 403", "favicon.ico"))
    page.route(f"**/{STYLE_SHEET}/**", lambda route: route.fulfill(content_type="text/css", body=""))
    return page


@pytest.fixture
def sign_on(visitor, issuer):
    def go(subject, start="/account/", button="Authorize", **claims):
        requests.put(f"{issuer}/users/{subject}", json=claims).raise_for_status()
        visitor.context.clear_cookies()
        visitor.goto(start)
        visitor.get_by_role("link", name="Sign in with Survey ID").click()
        visitor.get_by_placeholder("sub").fill(subject)
        visitor.get_by_role("button", name=button).click()
        visitor.wait_for_url(lambda url: not url.startswith(issuer))
        return visitor.locator("main")

    return go


def give_password(page, name, button, password="secret-password"):
    page.get_by_label("Name").fill(name)
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name=button, exact=True).click()


def roles(name):
    return dict(Membership.objects.filter(user__username=name).values_list("organization__slug", "role"))


def test_groups_give_change_and_take_roles_and_a_disabled_user_stays_out(sign_on, visitor, people, organization):
    claims = {"preferred_username": "admin", "email": "new@example.org", "email_verified": True}
    expect(sign_on("1", **claims, groups=["all", "leads"])).to_contain_text("You are signed in as admin-2.")
    user = User.objects.get(username="admin-2")
    assert (roles("admin-2"), user.email, user.is_superuser) == ({"agency": "admin"}, "new@example.org", False)
    assert "'absent', which does not exist" in Notice.objects.get().text
    people.other_organization.memberships.create(user=user, role="viewer")

    expect(sign_on("1", preferred_username="renamed", groups=["cn=staff,ou=gnss"])).to_contain_text("as admin-2.")
    assert roles("admin-2") == {"agency": "member", "other": "viewer"}
    expect(sign_on("1", **claims)).to_contain_text("as admin-2.")
    assert roles("admin-2") == {"other": "viewer"}
    logged = AuditEntry.objects.filter(organization=organization, actor="single sign-on").order_by("id")
    assert [entry.action for entry in logged] == ["member.added", "role.changed", "member.removed"]

    User.objects.filter(pk=user.pk).update(is_active=False)
    for subject in ("1", "another"):
        expect(sign_on(subject, **claims, groups=["leads"])).to_contain_text("Your account here is disabled.")
    assert roles("admin-2") == {"other": "viewer"} and Identity.objects.count() == 1
    assert visitor.request.get("/api/v1/account").status == 401


def test_only_a_verified_address_and_the_password_join_an_account(sign_on, visitor, people):
    claims = {"email": "Admin@example.org", "groups": ["all"]}
    expect(sign_on("2", **claims, email_verified=False)).to_contain_text("signed in as Admin-2.")
    assert User.objects.get(username="Admin-2").email == "" and not people.admin.identities.exists()
    visitor.goto("/sign-on/join/")
    expect(visitor.locator("main")).to_contain_text("has expired")

    main = sign_on("3", **claims, email_verified=True)
    assert serious_findings(visitor) == [] and visitor.request.get("/api/v1/account").status == 401
    give_password(visitor, "admin", "Join the account", "wrong")
    expect(main).to_contain_text("password is wrong")
    give_password(visitor, "member", "Join the account")
    expect(main).to_contain_text("another e-mail address")
    give_password(visitor, "admin", "Join the account")
    expect(main).to_contain_text("signed in as admin.")
    assert roles("admin") == {"agency": "admin"} and Notice.objects.filter(subject__contains="left an admin").exists()
    expect(sign_on("3", **claims)).to_contain_text("signed in as admin.")

    sign_on("4", **claims, email_verified=True).get_by_role("button", name="Make a separate account").click()
    expect(main).to_contain_text("signed in as Admin-3.")


def test_someone_without_a_group_needs_an_invitation(sign_on, people, organization):
    expect(sign_on("5", preferred_username="guest")).to_contain_text("None of your groups gives access")
    link = f"/invitations/{members.invite(organization, people.admin, 'member', '', 1)[1]}/"
    sign_on("5", link, preferred_username="guest").get_by_role("button", name="Join").click()
    expect(sign_on("5")).to_contain_text("signed in as guest.")
    assert roles("guest") == {"agency": "member"}


def test_a_failed_sign_on_says_why_and_a_local_administrator_still_gets_in(sign_on, visitor, issuer, settings, client):
    main = sign_on("6", groups=["leads"])
    expect(main).to_contain_text("no administrator yet")
    User.objects.create_superuser("local", password="secret-password")
    expect(sign_on("6", button="Deny")).to_contain_text("you declined")

    address = client.get("/sign-on/")["Location"]  # begun in another browser
    assert parse_qs(urlsplit(address).query)["code_challenge_method"] == ["S256"]
    visitor.goto(requests.post(address, {"sub": "6"}, allow_redirects=False).headers["Location"])
    expect(main).to_contain_text("begun in another browser")
    settings.SIGN_ON = dataclasses.replace(settings.SIGN_ON, client_secret="wrong")
    expect(sign_on("6", groups=["leads"])).to_contain_text("gave no valid answer")

    with socket.socket() as closed:  # holds a port, and does not listen
        closed.bind(("127.0.0.1", 0))
        settings.SIGN_ON = dataclasses.replace(settings.SIGN_ON, issuer=f"http://127.0.0.1:{closed.getsockname()[1]}")
        visitor.goto("/sign-on/")
        expect(main).to_contain_text("cannot be reached")
        visitor.goto("/account/")
        assert serious_findings(visitor) == []
        give_password(visitor, "local", "Sign in")
        expect(main).to_contain_text("signed in as local.")
    assert not Identity.objects.exists()
