"""A poor result is shown or published only by choice."""

import pytest
from playwright.sync_api import expect

from ionoweb.pipeline.report import Verdict
from ionoweb.store.models import BiasRelease
from tests.support.api import Caller
from tests.support.samples.releases import january
from tests.support.store import finished_run, made_up_result

POOR = Verdict("poor", "VTEC is negative.")


@pytest.fixture
def admin(people):
    return Caller(people.admin)


def poor_run(campaign, day):
    return finished_run(campaign, made_up_result(january(day), verdict=POOR))


def sound_run(campaign, day):
    return finished_run(campaign, made_up_result(january(day)))


def test_the_front_page_and_the_days_pass_a_poor_run_over(admin, campaign):
    latest = poor_run(campaign, 3)
    assert b"No sound map yet" in admin.pages.get("/").content
    sound, _ = sound_run(campaign, 1), poor_run(campaign, 1)
    assert admin.pages.get("/").context["run"] == sound
    assert [day["day"] for day in admin("GET /days")["items"]] == ["2020-01-01"]
    assert admin(f"GET /days?like={latest.pk}")["count"] == 2
    assert b'<span class="badge poor">Poor</span>' in admin.pages.get(f"/map/{latest.pk}/").content


def test_values_come_from_a_poor_run_only_where_it_is_named(admin, campaign):
    sound, _, poor = sound_run(campaign, 1), poor_run(campaign, 1), poor_run(campaign, 5)
    for route in ("vtec?", "slant-delay?azimuth_deg=0&elevation_deg=90&"):
        ask = f"GET /{route}lat=10&lon=20&time=2020-01-0"
        assert admin(f"{ask}1T01:00")["run_id"] == sound.pk
        for narrowed in ("", f"&campaign={campaign.pk}", "&organization=agency"):
            admin(f"{ask}5T01:00{narrowed}", status=404)
        assert admin(f"{ask}5T01:00&run={poor.pk}")["run_id"] == poor.pk
    series = admin("GET /vtec/series?lat=10&lon=20&start=2020-01-05T01:00&end=2020-01-05T01:00")
    assert [item["vtec_tecu"] for item in series["items"]] == [None]


def test_the_api_publishes_a_poor_run_that_is_named_and_says_so(admin, campaign):
    release = admin("POST /catalogues/agency/releases", {"runs": [poor_run(campaign, 1).pk]}, status=201)
    assert "The verdict on the run of 2020-01-01 is poor." in release["notes"]
    admin("POST /catalogues/agency/releases", {"runs": []}, status=400)


def test_the_form_publishes_a_poor_run_only_after_two_ticks(new_page, people, campaign):
    sound_run(campaign, 1)
    poor_run(campaign, 2)
    page = new_page(people.admin)
    page.goto("/releases/agency/new/")
    poor, every = page.get_by_label("2020-01-02"), page.get_by_label("All runs")
    expect(poor).not_to_be_checked()
    every.uncheck()
    every.check()
    expect(page.get_by_label("2020-01-01")).to_be_checked()
    expect(poor).not_to_be_checked()
    poor.check()
    page.get_by_role("button", name="Preview").click()
    page.get_by_role("button", name="Publish").click()
    consent = page.get_by_label("Publish although the verdict is poor on 2020-01-02")
    expect(consent).to_be_focused()
    assert not BiasRelease.objects.exists()
    consent.check()
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_role("heading", name="Release 1")).to_be_visible()
