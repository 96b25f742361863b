import dataclasses
import datetime as dt

import pytest
from django.template.loader import render_to_string
from pytest_django.asserts import assertContains, assertNotContains, assertRedirects

from frontend.listing import PAGE_SIZE
from frontend.settings_form import REGIONS
from ionoweb.pipeline.settings import OPTIONS, parse_settings
from ionoweb.store.models import Campaign, Run, State
from ionoweb.store.runs.states import end_run
from tests.support.pages import MARKUP, add_station, full_result
from tests.support.store import finished_run, made_up_result, make_campaign
from worker.runs.control import start_runs


@pytest.fixture
def run(organization):
    campaign = make_campaign(organization, MARKUP, description=MARKUP)
    add_station(campaign, receiver_type="<b>maker</b>")
    return finished_run(campaign, full_result())


def result_pages(run):
    return [f"/campaigns/{run.campaign_id}/", f"/runs/{run.pk}/", f"/map/{run.pk}/", f"/runs/{run.pk}/stations/ABMF/"]


def statuses(client, paths):
    return [client.get(path).status_code for path in paths]


def test_who_sees_which_page(client, people, run):
    private = [f"/campaigns/{run.campaign_id}/files/", f"/runs/{run.pk}/again/"]
    for user, results, others in (
        (people.admin, 200, [200, 200]),
        (people.member, 200, [200, 200]),
        (people.viewer, 200, [200, 403]),
        (people.stranger, 404, [404, 404]),
    ):
        client.force_login(user)
        assert statuses(client, result_pages(run) + private) == [results] * 4 + others
        for path in ("/", "/campaigns/", "/runs/"):
            assert ("onerror" in client.get(path).text) == (results == 200)


def test_a_public_campaign_shows_its_results_but_not_its_files_or_buttons(client, run):
    Campaign.objects.update(is_public=True)
    assert statuses(client, [*result_pages(run), f"/campaigns/{run.campaign_id}/files/"]) == [200] * 4 + [403]
    for hidden in ("DELF", "data-api", "dropzone"):
        assertNotContains(client.get(f"/campaigns/{run.campaign_id}/"), hidden)


def test_text_from_users_and_headers_stays_text(client, people, run):
    client.force_login(people.admin)
    for path in (*result_pages(run), "/campaigns/", "/runs/", f"/runs/{run.pk}/again/", "/runs/?q=<b>x"):
        page = client.get(path)
        assertContains(page, "&lt;b&gt;")
        assert not any(markup in page.text for markup in ("<img src=x", "<b>bold", "<b>maker", "<b>x")), path


def test_home_is_the_latest_real_map_of_ones_own_organization(client, people, campaign):
    latest = finished_run(campaign, made_up_result(dt.date(2020, 1, 2)))
    finished_run(campaign, made_up_result(dt.date(2020, 1, 1)))
    finished_run(campaign, made_up_result(dt.date(2020, 1, 3), simulated=True))
    public = finished_run(make_campaign(people.other_organization, is_public=True), made_up_result(dt.date(2021, 1, 1)))
    assert client.get("/").context["run"] == public
    client.force_login(people.viewer)
    assert client.get("/").context["run"] == latest


def test_simulated_results_say_so_on_every_page(client, people, campaign):
    run = finished_run(campaign, made_up_result(simulated=True))
    client.force_login(people.viewer)
    for path in (*result_pages(run), "/runs/"):
        assertContains(client.get(path), ">Simulated<")


def test_a_run_without_maps_has_a_page_and_no_viewer(client, people, campaign):
    run = finished_run(campaign, dataclasses.replace(made_up_result(), maps=None, slant_tec=()))
    client.force_login(people.viewer)
    assertRedirects(client.get(f"/map/{run.pk}/"), f"/runs/{run.pk}/")
    assertNotContains(client.get(f"/runs/{run.pk}/"), "viewer-data")
    assertNotContains(client.get(f"/runs/{run.pk}/stations/ABMF/"), "Lines of sight")


def test_a_failed_run_gives_its_reason_and_a_way_on(client, people, campaign):
    add_station(campaign)
    (run,) = start_runs(campaign)
    client.force_login(people.member)
    assertContains(client.get("/"), "The first map is on its way")
    end_run(run.pk, State.FAILED, "There are no orbits.")
    for text in ("There are no orbits.", f"POST /runs/{run.pk}/retry"):
        assertContains(client.get(f"/runs/{run.pk}/"), text)


def test_empty_pages_say_what_to_do(client, people):
    assertContains(client.get("/"), "Sign in to see")
    assertRedirects(client.get("/campaigns/new/"), "/sign-in/?next=/campaigns/new/", fetch_redirect_response=False)
    client.force_login(people.viewer)
    assertContains(client.get("/campaigns/"), "ask an admin")
    assertContains(client.get("/campaigns/new/"), "Ask an admin", status_code=403)
    client.force_login(people.member)
    assertContains(client.get("/"), "Upload files")
    assertContains(client.get("/runs/"), "Start one from")
    assertContains(client.get("/runs/99999999999999999999999/"), "Check the address", status_code=404)


def test_the_error_page_needs_no_request_and_no_database():
    assert "Try again in a minute" in render_to_string("500.html")


def test_lists_are_searched_and_paged(client, organization):
    for number in range(PAGE_SIZE + 2):
        make_campaign(organization, f"Coast {number}", is_public=True)
    make_campaign(organization, "Hills", is_public=True)
    assertContains(client.get("/campaigns/?q=coast"), 'href="?q=coast&amp;page=2"')
    assert [row.name for row in client.get("/campaigns/?q=coast&page=2").context["page"]] == ["Coast 1", "Coast 0"]
    assertContains(client.get("/campaigns/?q=desert&page=x"), "Nothing matches")


def test_the_form_has_every_setting_and_its_regions_are_valid(client, people, run):
    client.force_login(people.member)
    page = client.get(f"/campaigns/{run.campaign_id}/")
    for name in OPTIONS:
        assertContains(page, f'name="{name}"')
    for region in REGIONS.values():
        assert parse_settings({"region": str(region)}).region == region


def test_a_failure_sets_commands_as_code_and_keeps_other_markup_as_text(client, people, campaign):
    add_station(campaign)
    (run,) = start_runs(campaign)
    Run.objects.filter(pk=run.pk).update(state="failed", error="<b>x</b> failed. Run `check <i>`.")
    client.force_login(people.member)
    page = client.get(f"/runs/{run.pk}/").text
    assert "&lt;b&gt;x&lt;/b&gt; failed. Run <code>check &lt;i&gt;</code>." in page
    assert "<dd>GPS, GLONASS, Galileo, BeiDou, QZSS</dd>" in page and "<dd>10°</dd>" in page
