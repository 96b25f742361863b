import pytest
from django.contrib.auth.models import User

from frontend.provider import read_person
from ionoweb.errors import InputError
from ionoweb.site.sign_on_settings import Provider, provider
from ionoweb.store.accounts.passwords import mail_reset_links

PROVIDER = Provider("https://login.example.org", "id", "secret", "ID", "openid", "realm.roles", ())
OURS = {"email": "a@example.org"}


@pytest.mark.parametrize(
    ("signed", "further", "verified"),
    [
        (OURS | {"email_verified": True}, {}, True),
        (OURS, OURS | {"email_verified": "true"}, True),
        (OURS, {}, False),
        (OURS | {"email_verified": "false"}, {}, False),
        (OURS | {"email_verified": False}, OURS | {"email_verified": True}, False),
        (OURS, {"email": "b@example.org", "email_verified": True}, False),
        ({"email": "no address", "email_verified": True}, {}, False),
    ],
)
def test_an_address_is_verified_only_if_the_provider_says_so_of_that_address(signed, further, verified):
    assert read_person(PROVIDER, {"sub": "1"} | signed, further).email_is_verified == verified


def test_groups_are_read_from_either_source_and_odd_subjects_are_refused():
    for claims, groups in (
        ({"realm": {"roles": ["a", 1]}}, ("a",)),
        ({"realm.roles": "b"}, ("b",)),
        ({"realm": 1}, ()),
    ):
        assert read_person(PROVIDER, {"sub": "1"}, claims).groups == groups
    for subject, further in (("1", {"sub": "2"}), ("", {}), ("a\0", {}), ("a" * 256, {})):
        with pytest.raises(ValueError, match=r"subject|someone else"):
            read_person(PROVIDER, {"sub": subject}, further)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("ISSUER", "http://login.example.org"),
        ("CLIENT_SECRET", ""),
        ("GROUPS", "a=b:owner, c=d:admin"),
        ("GROUPS", "a"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    assert provider() is None
    for key, text in ({"ISSUER": PROVIDER.issuer, "CLIENT_ID": "id", "CLIENT_SECRET": "s"} | {name: value}).items():
        monkeypatch.setenv(f"IONOWEB_OIDC_{key}", text)
    with pytest.raises(InputError, match=f"IONOWEB_OIDC_{name}"):
        provider()


def test_an_account_from_single_sign_on_gets_no_password_by_mail(db, mailoutbox):
    User.objects.create_user("signed-on", "a@example.org").identities.create(issuer=PROVIDER.issuer, subject="1")
    User.objects.create_user("local", "a@example.org")  # as after the operator's reset
    mail_reset_links("a@example.org")
    assert ["account local:" in mail.body for mail in mailoutbox] == [True]
