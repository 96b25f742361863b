"""A storm and a swapped receiver, from the upload to what the pages say."""

import json

import pytest
from playwright.sync_api import expect

from tests.support.jobs.tec_runs import ORBITS
from tests.support.pages import downloaded, upload_and_run


@pytest.fixture
def page(new_page, people, celery_worker):
    return new_page(people.member)


def test_the_run_page_says_where_and_when_a_storm_was(page, real_data):
    upload_and_run(page, [path for path in (real_data / "days/2003-303").rglob("*") if path.is_file()])
    expect(page.locator(".verdict p")).to_contain_text("The ionosphere was disturbed above")
    rows = page.get_by_role("group", name="Disturbances").locator("tbody tr")
    expect(rows.filter(has_text="AMC2").filter(has_text="24:00")).to_have_count(1)
    rows.get_by_role("link", name="GARL").first.click()
    expect(page.locator("#accounted dd").first).to_contain_text("G01 G02 G03")


def test_a_swapped_receiver_shows_both_biases(page, real_data):
    folder = real_data / "cases/receiver-swap"
    upload_and_run(page, [folder / "morning.rnx.gz", folder / "noon.rnx.gz", real_data / ORBITS])
    spans = page.get_by_role("group", name="Receiver biases").locator("tr", has_text="C1W-C2W").locator(".span")
    expect(spans).to_have_count(2)
    expect(spans.last).to_contain_text("11:15")
    report = json.loads(downloaded(page, page.get_by_role("link", name="Report"))[1])
    assert len(report["stations"][0]["satellites_used"]) == 20
