"""The preview of a release that would lose biases, in Chromium."""

from playwright.sync_api import expect

from ionoweb.store.models import BiasRelease
from tests.support.api import Caller
from tests.support.browser import serious_findings
from tests.support.samples.releases import anchored_run, bias_run


def test_single_differences_replace_maps_only_after_a_tick(new_page, people, campaign):
    admin, maps = Caller(people.admin), [bias_run(campaign, day) for day in (1, 2)]
    admin("POST /catalogues/agency/releases", {"runs": [run.pk for run in maps]})
    anchored = [anchored_run(campaign, day, warnings=("CHPI has few arcs.",)) for day in (1, 2)]
    page = new_page(people.admin)
    page.goto("/releases/agency/new/")
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_text("These runs and stations are published already")).to_be_visible()

    page.goto("/releases/agency/new/")
    for run in (*maps, *anchored):
        page.locator(f'input[name="run"][value="{run.pk}"]').set_checked(run in anchored)
    page.get_by_role("button", name="Preview").click()
    row = page.get_by_role("row", name="latest")
    expect(row.get_by_role("rowheader")).to_have_text("latest, 2020-01, 2020-01-01, 2020-01-02")
    expect(row).to_contain_text("Release 1")
    expect(row).to_contain_text("GPS C1W-C2W of 12 satellites")
    expect(page.get_by_text("CHPI has few arcs.")).to_be_visible()
    assert serious_findings(page) == []
    page.get_by_role("button", name="Publish").click()
    consent = page.get_by_label("Publish although this loses 12 biases that release 1 gives")
    expect(consent).to_be_focused()
    assert BiasRelease.objects.count() == 1
    consent.check()
    page.get_by_role("button", name="Publish").click()
    expect(page.get_by_role("heading", name="Release 2", exact=True)).to_be_visible()
    expect(page.get_by_role("row", name="ABMF G C1W-C2W")).to_contain_text("Copied from the value given")
    assert admin("GET /catalogues/agency/releases/latest")["number"] == 2
