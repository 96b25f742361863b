import base64
import datetime as dt
import io
import re

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db.models import F
from django.test import Client

from ionoweb.errors import InputError
from ionoweb.store.accounts.organizations import setup_token
from ionoweb.store.models import ApiToken, Attempt
from tests.support.api import Caller

NEW = "plasma-bubble-77"


def sign_in(name="member", password="secret-password", query="", **environ):
    return Client().post(f"/sign-in/{query}", {"username": name, "password": password}, **environ)


def basic(name, password):
    return {"Authorization": "Basic " + base64.b64encode(f"{name}:{password}".encode()).decode()}


def choose_password(link):
    client = Client()
    form = client.get(link, follow=True)
    return client.post(form.request["PATH_INFO"], {"new_password1": NEW, "new_password2": NEW})


def test_signing_in_and_out(people, client):
    assert (
        client.post("/sign-in/?next=/account/", {"username": "member", "password": "secret-password"}).url
        == "/account/"
    )
    assert client.get("/sign-out/").status_code == 405
    assert client.get("/account/").status_code == 200
    client.post("/sign-out/")
    assert client.get("/account/").url == "/sign-in/?next=/account/"


@pytest.mark.parametrize("target", ["https://example.org/", "//example.org/", "/\\example.org", "run", "/sign-in/"])
def test_signing_in_leads_only_to_a_page_of_this_site(people, target):
    assert sign_in(query=f"?next={target}").url == "/"


def test_a_wrong_name_and_a_wrong_password_read_alike(people):
    assert all(b"The name or the password is wrong" in sign_in(name, "guess").content for name in ("member", "nobody"))


def test_guessing_is_stopped_for_a_while_and_only_for_the_guesser(people, settings):
    settings.SIGN_IN_ATTEMPTS = 3
    assert [sign_in(password="guess").status_code for _ in range(4)] == [200, 200, 200, 429]
    assert sign_in().status_code == 429
    assert sign_in(HTTP_X_FORWARDED_FOR="192.0.2.9").status_code == 429  # no proxy is set up, so that is not believed
    refusal = Caller().send("POST /tokens", {"name": "x"}, headers=basic("member", "secret-password"))
    assert (refusal.status_code, refusal["Retry-After"]) == (429, "900")
    assert sign_in("viewer").status_code == sign_in(REMOTE_ADDR="192.0.2.1").status_code == 302
    Attempt.objects.update(made_at=F("made_at") - dt.timedelta(minutes=16))
    assert sign_in().status_code == 302
    assert not Attempt.objects.exists()


def test_guessing_from_many_addresses_or_at_many_names_is_stopped_too(people, settings):
    settings.SIGN_IN_ATTEMPTS = 1
    assert [sign_in(password="x", REMOTE_ADDR=f"192.0.2.{n}").status_code for n in range(6)] == [200] * 5 + [429]
    assert [sign_in(f"name{n}", REMOTE_ADDR=f"2001:db8::{n}").status_code for n in range(11)] == [200] * 10 + [429]


def test_behind_the_proxy_the_address_that_it_adds_counts(people, settings):
    settings.SIGN_IN_ATTEMPTS, settings.SECURE_PROXY_SSL_HEADER = 1, ("HTTP_X_FORWARDED_PROTO", "https")
    chains = ("192.0.2.1", "192.0.2.7, 192.0.2.1", "192.0.2.2")
    assert [sign_in(password="x", HTTP_X_FORWARDED_FOR=chain).status_code for chain in chains] == [200, 429, 200]


def test_the_setup_link_makes_one_administrator(db, client):
    link = f"/setup/{setup_token()}/"
    fields = {"username": "ada", "organization_name": "Geo Survey", "agency_code": "gs1"}
    assert client.get("/setup/wrong/").status_code == 404
    assert b"too common" in client.post(link, fields | {"password1": "password", "password2": "password"}).content
    assert client.post(link, fields | {"password1": NEW, "password2": NEW}).url == "/"
    (mine,) = client.get("/api/v1/organizations").json()["items"]
    named = {"slug": "geo-survey", "name": "Geo Survey", "agency_code": "GS1", "role": "admin"}
    assert mine == named | {"is_featured": True, "only_admins_make_public": False}
    assert Client().post(link, fields | {"username": "eve", "password1": NEW, "password2": NEW}).status_code == 404
    assert User.objects.count() == 1


def test_a_changed_password_signs_the_other_browsers_out(people):
    here, there = Caller(people.member), Caller(people.member)
    here("POST /account/password", {"password": "guess", "new_password": NEW}, status=400)
    weak = here("POST /account/password", {"password": "secret-password", "new_password": "123"}, status=400)
    assert "too short" in weak["detail"]
    here("POST /account/password", {"password": "secret-password", "new_password": NEW})
    assert here("GET /account")["username"] == "member"
    there("GET /account", status=401)
    assert sign_in(password=NEW).status_code == 302


def test_changing_the_address_needs_the_password(people):
    call = Caller(people.member)
    call("PATCH /account", {"email": "new@example.org", "password": "guess"}, status=400)
    call("PATCH /account", {"email": "no address", "password": "secret-password"}, status=400)
    assert (
        call("PATCH /account", {"email": "new@example.org", "password": "secret-password"})["email"]
        == "new@example.org"
    )


def test_a_mailed_link_sets_a_password_once(people, client, settings, mailoutbox):
    settings.EMAIL_ENABLED, settings.PUBLIC_URL = True, "https://iono.example.org"
    known, unknown = (client.post("/reset/", {"email": f"{name}@example.org"}) for name in ("Member", "nobody"))
    assert known.content == unknown.content
    (mail,) = mailoutbox
    (link,) = re.findall(r"https://iono\.example\.org(\S+)", mail.body)
    assert mail.to == ["member@example.org"]
    assert choose_password(link).url == "/account/"
    assert sign_in(password=NEW).status_code == 302
    assert Client().get(link, follow=True).status_code == 404


def test_reset_mails_are_limited(people, settings, mailoutbox):
    settings.EMAIL_ENABLED, settings.SIGN_IN_ATTEMPTS = True, 2
    answers = [Caller().send("POST /account/reset", {"email": "member@example.org"}) for _ in range(3)]
    assert [answer.status_code for answer in answers] == [204, 204, 429]
    assert len(mailoutbox) == 2


def test_without_mail_the_operator_makes_the_link(people, client, settings):
    assert b"ionoweb manage reset_link" in client.get("/reset/").content
    settings.SIGN_IN_ATTEMPTS = 1
    assert [sign_in(password="guess").status_code for _ in range(2)] == [200, 429]
    call_command("reset_link", "member", stdout=(printed := io.StringIO()))
    choose_password(printed.getvalue().strip().removeprefix(settings.PUBLIC_URL))
    assert sign_in(password=NEW).status_code == 302
    with pytest.raises(InputError, match="No active account is named nobody"):
        call_command("reset_link", "nobody")


def test_a_token_is_shown_once_stored_hashed_and_dies_when_revoked(people):
    made = Caller()("POST /tokens", {"name": "cron"}, headers=basic("member", "secret-password"), status=201)
    script, owner = Caller(token=made["token"], enforce_csrf_checks=True), Caller(people.member)
    assert script("POST /campaigns", {"name": "By token"})["organization"] == "agency"
    assert made["token"][4:] not in f"{ApiToken.objects.values().get()} {owner.pages.get('/account/').content}"
    (listed,) = owner("GET /tokens")["items"]
    assert "token" not in listed and listed["used_at"] and made["token"].endswith(listed["ending"])
    script("POST /tokens", {"name": "offspring"}, status=401)
    Caller(people.admin)(f"DELETE /tokens/{made['id']}", status=404)
    owner(f"DELETE /tokens/{made['id']}")
    assert "revoked" in script("GET /runs", status=401)["detail"]


def test_a_closed_account_has_no_way_in(people):
    token = Caller(people.member)("POST /tokens", {"name": "cron"})["token"]
    User.objects.filter(username="member").update(is_active=False)
    Caller(token=token)("GET /account", status=401)
    assert sign_in().status_code == 200
