import pytest
from django.contrib.auth import authenticate
from django.core.exceptions import PermissionDenied

from ionoweb.store.accounts import organizations
from ionoweb.store.accounts.permissions import can_manage
from ionoweb.store.models import AuditEntry, Campaign, Organization
from ionoweb.store.runs.deletion import delete_run
from tests.support.store import finished_run, made_up_result
from worker.runs.example import start_example

FORM = {"username": "first", "password": "a long phrase", "organization_name": "Land Survey"}


def test_the_link_works_once_and_only_with_its_secret(db):
    token = organizations.setup_token()
    assert organizations.setup_link().endswith(f"/setup/{token}/")
    with pytest.raises(PermissionDenied):
        organizations.create_first_admin("é" + token[1:], **FORM)
    user = organizations.create_first_admin(token, **FORM)
    assert authenticate(username="first", password="a long phrase") == user
    assert [(row.organization.slug, row.role) for row in user.memberships.all()] == [("land-survey", "admin")]
    assert list(AuditEntry.objects.values_list("actor", "action")) == [("first", "organization.made")]
    assert organizations.setup_link() is None
    with pytest.raises(PermissionDenied):
        organizations.create_first_admin(token, **{**FORM, "username": "second"})


def test_each_installation_has_its_own_link(db, settings):
    token = organizations.setup_token()
    settings.SECRET_KEY = "another installation"
    assert not organizations.is_setup_token(token)


def test_the_first_administrator_takes_over_the_example_which_stays_deleted(db):
    assert start_example()
    user = organizations.create_first_admin(organizations.setup_token(), **FORM)
    assert Organization.objects.get().name == "Land Survey"
    assert can_manage(user, Campaign.objects.get(is_public=True, organization__is_featured=True))
    assert start_example()  # it was cut short
    delete_run(finished_run(Campaign.objects.get(), made_up_result()), user)
    assert not start_example()
    Campaign.objects.get().delete()
    assert not start_example()


@pytest.mark.parametrize(
    ("name", "slug"), [("Agency", "agency-2"), ("国土", "organization"), ("Simulated example", "simulated-example-2")]
)
def test_slugs_are_free(people, name, slug):
    assert organizations.create_organization(name, people.admin).slug == slug
