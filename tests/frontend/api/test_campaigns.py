import pytest
from django.core.files.storage import default_storage
from django.test import Client

from ionoweb.store.models import Campaign
from tests.support.api import Caller
from tests.support.pages import add_station, call
from tests.support.store import add_person, make_campaign


def names(client, query=""):
    return [item["name"] for item in client.get(f"/api/v1/campaigns{query}").json()["items"]]


def test_a_member_makes_a_private_campaign_that_teammates_see_and_strangers_do_not(client, people):
    client.force_login(people.member)
    answer = call(client, "POST", "/campaigns", {"name": "  Spring\0 survey "})
    assert answer.status_code == 201
    assert answer.json().items() >= {"organization": "agency", "is_public": False}.items()
    client.force_login(people.viewer)
    assert names(client) == ["Spring\ufffd survey"]
    client.force_login(people.stranger)
    assert names(client) == []
    assert client.get(f"/api/v1/campaigns/{answer.json()['id']}").status_code == 404


def test_making_a_campaign_needs_the_role_member_in_its_organization(client, people):
    assert call(client, "POST", "/campaigns", {"name": "A"}).status_code == 401
    for user in (people.viewer, people.stranger):
        client.force_login(user)
        assert call(client, "POST", "/campaigns", {"name": "A", "organization": "agency"}).status_code == 403
    assert call(client, "POST", "/campaigns", {"name": " "}).status_code == 422
    assert not Campaign.objects.exists()


def test_someone_in_two_organizations_must_name_one(client, people):
    people.other_organization.memberships.create(user=people.member, role="member")
    client.force_login(people.member)
    assert "Name one of other, agency" in call(client, "POST", "/campaigns", {"name": "A"}).json()["detail"]
    assert call(client, "POST", "/campaigns", {"name": "A", "organization": "other"}).json()["organization"] == "other"


@pytest.mark.parametrize(("method", "done"), [("PATCH", 200), ("DELETE", 204)])
def test_only_the_maker_or_an_admin_changes_or_deletes(client, people, organization, method, done):
    teammate = add_person(organization, "member", "teammate")
    expected = {people.stranger: 404, people.viewer: 403, teammate: 403, people.member: done, people.admin: done}
    for user, status in expected.items():
        campaign = make_campaign(organization, created_by=people.member)
        client.force_login(user)
        assert call(client, method, f"/campaigns/{campaign.pk}", {"is_public": True}).status_code == status
        assert Campaign.objects.filter(pk=campaign.pk, is_public=False).exists() == (status != done)


def test_deleting_removes_the_files(client, people, campaign, django_capture_on_commit_callbacks):
    path = campaign.input_path(add_station(campaign).sha256)
    assert default_storage.exists(path)
    client.force_login(people.admin)
    with django_capture_on_commit_callbacks(execute=True):
        call(client, "DELETE", f"/campaigns/{campaign.pk}")
    assert not default_storage.exists(path)


def test_the_list_is_searched_and_paged(client, organization):
    for name in ("North coast", "South coast", "North hills"):
        make_campaign(organization, name, is_public=True)
    assert names(client, "?q=north") == ["North hills", "North coast"]
    assert names(client, "?q=coast+NORTH%00") == ["North coast"]
    assert names(client, "?limit=1&offset=1") == ["South coast"]
    assert client.get("/api/v1/campaigns?limit=1").json()["count"] == 3


def test_a_session_needs_the_csrf_token(people):
    client = Client(enforce_csrf_checks=True)
    client.force_login(people.member)
    assert call(client, "POST", "/campaigns", {"name": "A"}).status_code == 403
    client.get("/campaigns/")
    token = {"X-CSRFToken": client.cookies["csrftoken"].value}
    assert client.post("/api/v1/campaigns", {"name": "A"}, "application/json", headers=token).status_code == 201


def test_admins_can_keep_making_public_for_themselves(people, organization):
    admin, member = Caller(people.admin), Caller(people.member)
    path = f"/campaigns/{make_campaign(organization, created_by=people.member).pk}"
    assert "Make public" in member.pages.get(f"{path}/").text
    assert admin("PATCH /organizations/agency", {"only_admins_make_public": True})["only_admins_make_public"]
    assert "Make public" not in member.pages.get(f"{path}/").text
    assert "only an admin" in member(f"PATCH {path}", {"is_public": True, "name": "New"}, status=403)["detail"]
    assert admin(f"PATCH {path}", {"is_public": True})["name"] == "Survey"
    assert not member(f"PATCH {path}", {"is_public": False})["is_public"]
