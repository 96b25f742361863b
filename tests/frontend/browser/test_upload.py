import hashlib
import io
import re
import threading

import pytest
from playwright.sync_api import expect

from ionoweb.pipeline.inputs import survey
from ionoweb.pipeline.products import write_products
from ionoweb.pipeline.settings import Region
from ionoweb.store.campaigns.uploads import accept_upload
from ionoweb.store.models import Campaign, InputFile, Run
from tests.support.pages import MARKUP, add_station, full_result, station_file
from tests.support.samples.logs import UNDATED, made_log
from tests.support.samples.observations import zipped
from tests.support.store import finished_run, made_up_result


@pytest.fixture
def page(new_page, people):
    return new_page(people.member, allow=("ERR_FAILED", "status of 400"))


def payload(name, data):
    return {"name": name, "mimeType": "application/octet-stream", "buffer": data}


def drop(page, *paths):
    """Drag files and folders onto the page, as from a file manager."""
    session = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(path) for path in paths], "dragOperationsMask": 1}
    for kind in ("dragEnter", "dragOver", "drop"):
        session.send("Input.dispatchDragEvent", {"type": kind, "x": 600, "y": 400, "data": data})


def start(page):
    page.get_by_role("button", name="Start").click()
    expect(page).to_have_url(re.compile(r"/runs/\d+/$"))
    return Run.objects.first()


def test_a_dropped_folder_and_archive_make_a_campaign_that_says_what_it_understood(page, tmp_path):
    (tmp_path / "site/day").mkdir(parents=True)
    for number in range(110):  # more than a folder gives in one batch
        (tmp_path / f"site/day/{number}.rnx").write_bytes(station_file(epochs=2, start_s=60 * number))
    (tmp_path / "more.zip").write_bytes(
        zipped({"kosg.rnx": station_file("KOSG", position_m=None), "<b>read.me": b"Hi"})
    )
    page.goto("/campaigns/new/")
    page.get_by_label("Campaign name").fill("Dropped")
    drop(page, tmp_path / "site", tmp_path / "more.zip")
    expect(page.locator("#understood")).to_contain_text("2 stations on 1 day, from 112 files.")
    expect(page.locator(".day-found")).to_contain_text("Needs orbits")
    expect(page.get_by_role("row", name="KOSG")).to_contain_text("from the data")
    expect(page.locator("#skipped")).to_contain_text("<b>read.me is not a file that IonoWeb reads")
    assert Campaign.objects.get().name == "Dropped"


def test_a_log_takes_its_station_from_its_folder_and_its_date_is_asked_for(page, campaign, tmp_path):
    (tmp_path / "delf").mkdir()
    (tmp_path / "delf/00.rtcm3").write_bytes(made_log(without=UNDATED))
    page.goto(f"/campaigns/{campaign.pk}/")
    drop(page, tmp_path / "delf")
    expect(page.locator("#skipped")).to_contain_text("00.rtcm3 has no date")
    for date, shown in (("2017-09-21", "21 September 2017"), ("2017-09-29", "28 September 2017")):
        page.get_by_label("00.rtcm3").check()
        page.get_by_label("Date", exact=True).fill(date)
        page.get_by_role("button", name="Set the date").click()
        expect(page.locator(".day-found")).to_contain_text(shown)
        page.wait_for_load_state()
    expect(page.locator(".day-found")).to_contain_text("DELF: The date comes from the one that was given, 2017-09-29.")


def test_a_retry_sends_only_the_files_and_the_parts_that_did_not_arrive(page, campaign, monkeypatch):
    large, sent = station_file("KOSG", epochs=400), []
    monkeypatch.setattr("frontend.views.campaigns.PART_BYTES", len(large) // 3 + 1)

    def break_once(route):
        sent.append(route.request.url.rpartition("/")[2])
        return route.abort() if sent[-1] == "1" and sent.count("1") == 1 else route.continue_()

    page.route(f"**/api/v1/campaigns/{campaign.pk}/**", break_once)
    page.goto(f"/campaigns/{campaign.pk}/")
    page.locator("#pick-files").set_input_files([payload("small", station_file()), payload("large", large)])
    expect(page.locator("[data-summary]")).to_have_text(re.compile("1 of 2 files arrived.*1 failed"))
    expect(page.locator("[data-state=failed]")).to_contain_text("could not be reached")
    page.get_by_role("button", name="Retry the failed files").click()
    expect(page.locator("#understood")).to_contain_text("2 stations")
    assert sorted(sent[:-1]) == ["0", "1", "1", "2", "files"]
    assert InputFile.objects.get(name="large").sha256 == hashlib.sha256(large).hexdigest()


def test_a_station_is_corrected_and_a_file_removed(page, campaign):
    add_station(campaign)
    page.goto(f"/campaigns/{campaign.pk}/")
    page.get_by_role("button", name="Edit DELF").click()
    dialog = page.get_by_role("dialog")
    dialog.get_by_label("Name").fill("TEHN")
    dialog.get_by_label("Latitude").fill("35.7")
    dialog.get_by_role("button", name="Save").click()
    expect(page.get_by_role("row", name="TEHN")).to_contain_text(re.compile(r"Edited\s*35.700\s*4.388"))
    page.get_by_role("link", name="All files").click()
    page.get_by_role("button", name="Remove delf.rnx").click()
    page.get_by_role("dialog").get_by_role("button", name="Remove").click()
    expect(page.get_by_role("heading", name="No files yet")).to_be_visible()


def test_a_region_starts_as_the_footprint_and_can_be_a_preset_or_drawn_across_the_date_line(page, campaign):
    add_station(campaign)
    page.goto(f"/campaigns/{campaign.pk}/")
    page.get_by_label("Make a finer map of a region").check()
    region = page.get_by_label("South, north, west, east")
    expect(region).to_have_value("44,59,-7,16")
    page.get_by_label("Area").select_option("Iran")
    expect(region).to_have_value("24,41,43,64")
    page.get_by_label("Area").select_option("New Zealand and Fiji")
    page.get_by_role("button", name="Draw on the map").click()
    page.locator("#start .map").drag_to(
        page.locator("#start .map"), source_position={"x": 480, "y": 120}, target_position={"x": 680, "y": 240}
    )
    expect(page.get_by_label("Area")).to_have_value("")
    drawn = Region(*map(float, region.input_value().split(",")))
    assert -45 < drawn.south < drawn.north < -15
    assert drawn.west > 150 > -150 > drawn.east
    assert start(page).settings.region == drawn


def test_the_form_follows_the_method_offers_the_campaigns_files_and_shows_a_refusal(page, campaign):
    add_station(campaign)
    ionex = write_products(full_result())[0].data
    key = accept_upload(campaign, "other.inx", io.BytesIO(ionex))[0].file.sha256
    page.goto(f"/campaigns/{campaign.pk}/")
    expect(page.get_by_label("Elevation mask")).to_be_hidden()
    page.get_by_label("Nowcast and forecast").check()
    page.get_by_label("Until", exact=True).fill("12:00")
    expect(page.get_by_label("Anchors")).to_be_hidden()
    page.get_by_role("radio", name="Maps and biases").check()
    page.get_by_text("Advanced settings").click()
    page.get_by_label("Reference", exact=True).select_option("other.inx")
    page.get_by_label("GLONASS").uncheck()
    page.get_by_label("Elevation mask").fill("80")
    page.get_by_role("button", name="Start").click()
    expect(page.get_by_role("alert")).to_contain_text("Give a number from 5 to 40")
    page.get_by_label("Elevation mask").fill("15")
    settings = start(page).settings
    assert (settings.reference, settings.systems, settings.elevation_mask_deg) == (key, ("G", "E", "C", "J"), 15)
    assert (settings.until, settings.region, settings.agency) == (None, None, "AGY")


def test_several_days_become_runs_whose_list_keeps_up(page, campaign):
    for day in range(3):
        add_station(campaign, start_s=86400 * day)
    page.goto(f"/campaigns/{campaign.pk}/")
    page.get_by_text("Days", exact=True).click()
    page.get_by_label("2020-01-02").uncheck()
    page.get_by_role("button", name="Start").click()
    page.wait_for_url("**/series/?station=*")  # where one station's days lead
    page.goto(f"/campaigns/{campaign.pk}/")
    expect(page.locator("[data-active-run]")).to_have_count(2)
    Run.objects.filter(day="2020-01-03").update(state="failed")
    expect(page.get_by_role("row", name="2020-01-03")).to_contain_text("Failed")


def test_a_campaign_is_renamed_made_public_and_deleted_after_a_confirmation(page, people, campaign):
    Campaign.objects.update(created_by=people.member)
    finished_run(campaign, made_up_result())
    page.goto(f"/campaigns/{campaign.pk}/")
    dialog = page.get_by_role("dialog")
    page.get_by_role("button", name="Rename").click()
    dialog.get_by_label("Name", exact=True).fill(MARKUP)
    dialog.get_by_role("button", name="Save").click()
    expect(page.locator("h1")).to_contain_text(MARKUP)
    page.get_by_role("button", name="Make public").click()
    dialog.get_by_role("button", name="Make public").click()
    expect(page.locator("h1 .badge")).to_have_text("Public")
    for answer in ("Go back", "Delete"):
        assert Run.objects.exists()
        page.get_by_role("button", name="Delete").click()
        expect(dialog).to_contain_text(MARKUP)
        dialog.get_by_role("button", name=answer).click()
        expect(dialog).to_have_count(0)
    expect(page.get_by_role("heading", name="No campaigns yet")).to_be_visible()


def test_a_slow_check_of_a_file_is_explained(page, campaign, monkeypatch):
    explained, survey_file = threading.Event(), survey.survey_file
    monkeypatch.setattr(survey, "survey_file", lambda *arguments: explained.wait(30) and survey_file(*arguments))
    page.goto(f"/campaigns/{campaign.pk}/")
    page.locator("input[type=file]").first.set_input_files(payload("a.rnx", station_file()))
    expect(page.locator("#transfers")).to_contain_text("because the reader is compiled")
    with page.expect_event("load"):
        explained.set()
    assert campaign.files.count() == 1
