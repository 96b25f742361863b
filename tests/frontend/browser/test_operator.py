"""In Chromium: a member's trial, an admin's reserve and log, and the operator's pages under the site's policy."""

from playwright.sync_api import expect

from ionoweb.store.models import Organization
from tests.support.browser import serious_findings
from tests.support.store import add_operator, make_campaign, run_at

PLACES = [(52.0, 4.4), (49.1, 12.9)]


def test_a_member_chooses_a_trial_and_deletes_the_other_run_and_the_admin_reads_of_it(new_page, people, organization):
    campaign = make_campaign(organization, created_by=people.member)
    first, trial = run_at(campaign, PLACES), run_at(campaign, PLACES, elevation_mask_deg="20")
    page = new_page(people.member)
    page.goto("/runs/")
    page.get_by_role("row").filter(has_text="Trial").filter(has_text="Elevation mask: 20°").get_by_role("link").click()
    page.get_by_role("button", name="Choose this run for the day").click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Chosen")
    page.goto("/")
    expect(page.get_by_text(f"By Survey Agency (AGY) · run {trial.pk}")).to_be_visible()
    page.goto(f"/runs/{first.pk}/")
    page.get_by_role("button", name="Delete").click()
    page.get_by_role("dialog").get_by_role("button", name="Delete").click()
    expect(page.get_by_role("link", name="2020-01-01")).to_have_count(1)

    page = new_page(people.admin)
    page.goto("/organizations/agency/")
    page.get_by_role("button", name="Keep this for admins").click()
    expect(page.get_by_text("Only admins may make a campaign public.")).to_be_visible()
    page.get_by_role("link", name="Audit log").click()
    expect(page.locator("tbody td:last-child")).to_contain_text(["only admins make public", "Deleted run", "Chose run"])


def test_the_operator_features_an_organization_takes_it_down_and_disables_its_admin(new_page, people, organization):
    add_operator()
    Organization.objects.filter(pk=organization.pk).update(is_featured=True)
    run_at(make_campaign(organization, is_public=True), PLACES)
    run_at(make_campaign(people.other_organization, "Rooftop", is_public=True), PLACES[:1], day=2)
    page = new_page()

    def act(section, row, action, reason=""):
        page.goto("/operator/")
        page.get_by_role("navigation").get_by_role("link", name=section).click()
        page.get_by_role("row").filter(has_text=row).get_by_role("checkbox").check()
        expect(page.locator(".action-counter")).to_contain_text("1 of 2" if reason else "1 of 5")  # its script runs
        page.get_by_label("Action:").select_option(label=action)
        if reason:
            page.get_by_label("Reason").fill(reason)
        page.get_by_role("button", name="Go").click()
        expect(page.locator(".messagelist .success")).to_contain_text(row)

    def source():
        page.goto("/")
        return page.locator(".heading .source")

    expect(source()).to_contain_text("Survey Agency")
    page.goto("/operator/")
    page.get_by_label("Name").fill("operator")
    page.get_by_label("Password").fill("secret-password")
    page.get_by_role("button", name="Sign in").click()
    page.get_by_role("link", name="Organizations").click()
    page.get_by_role("link", name="Other University").click()
    page.get_by_label("Featured").check()
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.locator(".messagelist .success")).to_be_visible()
    expect(source()).to_contain_text("Other University")

    act("Public campaigns", "Rooftop", "Take off the public pages", "One station is no global map.")
    expect(source()).to_contain_text("Survey Agency")
    act("Users", "stranger", "Disable")
    assert serious_findings(page) == []
    page.get_by_role("link", name="Audit log").click()
    expect(page.locator("#result_list .field-text").first).to_have_text("Disabled the account stranger.")
