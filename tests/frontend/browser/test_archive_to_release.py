"""From choosing two archived days to a release in a colleague's hands, with Chromium and a Celery worker."""

import datetime as dt
import re

import pytest
from playwright.sync_api import expect

from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.containers import decompress
from ionoweb.store.models import Run, State
from ionoweb.validation.biases import compare_biases
from tests.support.services import wait_for_run

DAYS = (dt.date(2020, 1, 1), dt.date(2020, 1, 2))
STATIONS = ("ALGO", "ALIC", "BRAZ", "BRUX")


def choose_days(page):
    page.goto("/archive/")
    page.get_by_label("First day").fill("2020-01-01")
    page.get_by_label("Last day").fill("2020-01-02")
    expect(page.locator("#activity li")).to_have_text([re.compile(r"DOY 001Kp \d\.\dF10\.7 72"), re.compile("002Kp")])
    page.get_by_label("My own choice").check()
    page.get_by_label("Station names").fill(", ".join(STATIONS))
    expect(page.locator("#chosen-count")).to_have_text("4 of 33 known stations")
    page.get_by_role("button", name="Fetch and process").click()
    expect(page).to_have_url(re.compile(r"/campaigns/\d+/"))


@pytest.fixture
def worker(archive, real_data, start_worker):
    for day in DAYS:
        archive.add_real_day(real_data, day, STATIONS)
    return start_worker()


def test_two_archived_days_become_a_release_for_members_alone(worker, archive, new_page, people, real_data):
    page = new_page(people.admin)
    choose_days(page)
    runs = [wait_for_run(run) for run in Run.objects.order_by("day")]
    assert [(run.day, run.state, run.error, run.station_count) for run in runs] == [
        (day, State.FINISHED, "", 4) for day in DAYS
    ]
    page.get_by_role("link", name="2020-01-02").first.click()
    expect(page.get_by_role("main")).to_contain_text("No Swarm TEC of A, B, C")
    page.get_by_role("link", name="Where the files came from").click()
    expect(page.get_by_role("row", name="CODG0020.20I.Z")).to_contain_text("Reference map")

    archive.requests.clear()
    choose_days(page)
    assert (Run.objects.count(), archive.requests) == (2, [])

    page.goto("/releases/agency/")
    page.get_by_role("link", name="New release").click()
    for day in DAYS:
        page.get_by_label(str(day)).check()
    page.get_by_role("button", name="Preview").click()
    expect(page.get_by_role("main")).to_contain_text("Robust mean of 2 runs")
    page.get_by_role("button", name="Publish", exact=True).click()
    expect(page.get_by_role("heading", level=1)).to_contain_text("Release 1")

    colleague = new_page(people.member)
    colleague.goto(page.url)
    with colleague.expect_download() as download:
        colleague.get_by_role("link", name=re.compile(r"^AGY.*_DCB\.BIA$")).click()
    ours = read_biases(download.value.suggested_filename, download.value.path().read_bytes())
    path = real_data / "days/2020-001/reference/P1P22001_ALL.DCB.Z"
    pairs = compare_biases(read_biases(path.name, decompress(path.name, path)), ours)
    gps = next(pair for pair in pairs if pair.system == "G")
    assert len(gps.satellites) >= 30
    assert gps.satellite_rms_ns < 0.5  # against CODE's mean of the month

    stranger = new_page(people.stranger, allow=("status of 404",))
    assert stranger.goto(page.url).status == 404
    assert stranger.request.get(download.value.url).status == 404
    assert new_page().request.get(download.value.url).status in (401, 404)
