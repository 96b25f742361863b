from playwright.sync_api import expect

from ionoweb.store.campaigns.editing import plan_campaign
from ionoweb.store.models import Run
from tests.support.browser import serious_findings
from tests.support.damage import harm_file
from tests.support.store import finished_run, made_up_result, upload


def test_a_damaged_download_is_explained_and_the_day_is_run_again(new_page, people, campaign, tiny_day):
    upload(campaign, tiny_day)
    day = plan_campaign(campaign).days[0].day
    run = finished_run(campaign, made_up_result(day))
    harm_file(f"{run.result_folder}/products/{run.products.get(kind='ionex').sha256}", "cut")
    page = new_page(people.member, allow=("status of 409", "favicon.ico"))
    page.goto(f"/api/v1/runs/{run.pk}/files/ionex")
    expect(page.locator("main")).to_contain_text(f".INX of run {run.pk} ({day}) is damaged")
    assert serious_findings(page) == []
    page.get_by_role("button", name="Run the day again").click()
    expect(page.get_by_role("heading", name="Working")).to_be_visible()
    assert page.url.endswith(f"/runs/{Run.objects.get(state='queued').pk}/")
