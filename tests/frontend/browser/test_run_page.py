import csv
import dataclasses
import datetime as dt
import io
import re
import zipfile

import numpy as np
import pypdfium2
import pytest
from django.utils import timezone
from playwright.sync_api import expect

from ionoweb.pipeline.products import write_products
from ionoweb.store.models import Run
from ionoweb.store.runs.saving import save_result
from tests.support.browser import PHONE, until
from tests.support.pages import MARKUP, add_station, downloaded, full_result, plotted, wait_for_charts
from tests.support.samples.products import day_biases
from tests.support.store import finished_run, made_up_result
from worker.runs.control import start_runs


@pytest.fixture
def page(new_page, people):
    return new_page(people.member)


def saved_rows(page, button):
    return list(csv.reader(io.StringIO(downloaded(page, button)[1].decode())))


def test_a_run_is_watched_cancelled_retried_and_repeated(page, campaign):
    add_station(campaign)
    (run,) = start_runs(campaign)
    page.goto(f"/runs/{run.pk}/")
    expect(page.locator("[data-left]")).to_have_text("Waiting in the queue")
    soon = timezone.now() + dt.timedelta(minutes=10.3)
    Run.objects.update(state="running", stage="Preparing the orbits", progress=0.25, expected_at=soon)
    expect(page.locator("[data-left]")).to_have_text("25 %, about 10 minutes left")
    expect(page.locator("[data-state=active]")).to_contain_text("Preparing the orbits")

    page.get_by_role("button", name="Cancel the run").click()
    page.get_by_role("dialog").get_by_role("button", name="Cancel the run").click()
    page.get_by_role("button", name="Retry").click()
    expect(page.locator("[data-left]")).to_have_text("Waiting in the queue")
    save_result(run, made_up_result(), write_products(made_up_result()))
    expect(page.get_by_role("heading", name="Good result")).to_be_visible()

    page.get_by_role("link", name="Run again").click()
    page.get_by_role("button", name="Start").click()
    expect(page.get_by_role("alert")).to_contain_text("Change a setting first")
    page.get_by_label("Elevation mask").fill("20")
    page.get_by_role("button", name="Start").click()
    expect(page.locator(".facts")).to_contain_text(re.compile(r"Elevation mask\s*20"))


def test_the_report_plots_its_own_numbers_and_keeps_text_as_text(page, campaign):
    result = full_result()
    page.goto(f"/runs/{finished_run(campaign, result).pk}/")
    wait_for_charts(page)
    chart = {figure.get_attribute("data-chart"): figure for figure in page.locator("[data-chart]").all()}
    dstec = result.report.validation["dstec"]["stations"]
    assert plotted(chart["dstec"])["This map"]["y"] == [station["rms_tecu"]["ours"] for station in dstec]
    assert set(plotted(chart["positioning"])) == {"No map", "Background", "Reference", "This map"}
    assert plotted(chart["referenceByEpoch"])["Background"]["y"] == pytest.approx([3] * 13, abs=0.01)
    expect(page.get_by_role("row", name="Ocean 3.21 2.34 0.50")).to_be_visible()
    expect(page.get_by_role("row", name="Below the mask 2 90 5.0")).to_be_visible()
    expect(page.locator(".stats")).to_contain_text(re.compile(r"F10.7\s*72 .*Kp\s*1.3 quiet", re.DOTALL))

    page.locator("#pair").select_option("GPS C1W-C2W")
    until(page, lambda: "GPS C1W-C2W" in plotted(chart["receiverBiases"]))
    assert saved_rows(page, chart["satelliteBiases"].get_by_role("button"))[1:] == [
        ["GPS C1W-C2W", "G01", "-7", "0.25"],
        ["GPS C1W-C2W", "G02", "7", "0.25"],
    ]

    expect(chart["swarmOffsets"].locator(".legendtext")).to_have_text(f"Swarm {MARKUP}")
    expect(page.get_by_role("main")).to_contain_text("-4.3 TECU, at latitude -17.5° and longitude -135.0°, at 22:00 UT")
    assert page.evaluate("window.ran") is None
    assert saved_rows(page, page.get_by_role("button", name="Save inputs as CSV"))[1][0] == "'=abmf0010.20o"
    name, data = downloaded(page, page.get_by_role("link", name="Download all"))
    assert name.startswith("ionoweb-2020-01-01")
    archive, links = zipfile.ZipFile(io.BytesIO(data)), page.locator("#downloads a").all()
    assert {"report.json", "iowg0010.20i"} <= set(archive.namelist())
    in_zip = {name.rpartition("/")[2]: archive.read(name) for name in archive.namelist()}
    assert in_zip == dict(downloaded(page, link) for link in links)
    assert len(pypdfium2.PdfDocument(downloaded(page, page.get_by_role("link", name="Summary PDF"))[1])) == 2


def test_the_bias_table_sorts_searches_pages_and_prints_whole_on_light_paper(new_page, people, campaign):
    biases = day_biases(*((f"G{prn:02d}", "", "C1W-C2W", (prn * 7) % 25 - 12) for prn in range(1, 26)))
    page = new_page(people.viewer, color_scheme="dark")
    page.goto(f"/runs/{finished_run(campaign, dataclasses.replace(made_up_result(), biases=biases)).pk}/")
    table = page.get_by_role("group", name="Satellite biases")
    values = table.locator("tbody tr:visible td:nth-child(3)")
    table.get_by_role("button", name="Bias, ns").click()
    expect(values).to_have_text([f"{value:.3f}" for value in range(-12, -2)])
    table.get_by_role("button", name="Bias, ns").click()
    page.get_by_role("button", name="Next satellite biases").click()
    expect(values).to_have_text([f"{value:.3f}" for value in range(2, -8, -1)])
    page.get_by_label("Search satellite biases").fill("g07")
    expect(values).to_have_text(["12.000"])
    page.get_by_label("Search satellite biases").fill("")

    page.emulate_media(media="print")
    expect(values).to_have_count(25)
    expect(page.locator(".masthead")).to_be_hidden()
    expect(page.locator("h1")).to_have_css("color", "rgb(24, 27, 43)")


def test_the_printed_report_has_its_map_and_its_bars(new_page, people, campaign):
    page = new_page(people.viewer, color_scheme="dark")
    page.goto(f"/runs/{finished_run(campaign, full_result()).pk}/")
    expect(page.locator(".viewer")).to_have_attribute("data-layer", "vtec")
    wait_for_charts(page)
    page.locator("[name=show][value=fade]").dispatch_event("click")  # so that the whole map has colours
    first, *others = (np.asarray(sheet.render().to_pil()).astype(int) for sheet in pypdfium2.PdfDocument(page.pdf()))
    assert (np.ptp(first[..., :3], axis=2) > 60).mean() > 0.15  # the map's share of the sheet
    accent = (81, 64, 207)  # as in the light theme
    assert max((sheet[..., :3] == accent).all(axis=2).mean() for sheet in others) > 0.01


def test_wide_tables_fade_at_the_edge_until_they_are_scrolled_to_their_end(new_page, people, campaign):
    page = new_page(people.viewer, viewport=PHONE)
    page.goto(f"/runs/{finished_run(campaign, full_result()).pk}/")
    frame = page.get_by_role("group", name="Bias differences")
    expect(frame).to_contain_class("goes-on")
    frame.evaluate("frame => frame.scrollLeft = frame.scrollWidth")
    expect(frame).not_to_contain_class("goes-on")


def test_the_station_page_plots_each_satellite_the_sky_and_the_residuals(page, campaign):
    page.goto(f"/runs/{finished_run(campaign, full_result()).pk}/stations/ABMF/")
    slant_tec, tec = full_result().slant_tec[0], page.locator("[data-chart=tec]")
    assert set(plotted(tec)) == set(slant_tec.satellite)
    assert len(plotted(page.locator("[data-chart=residuals]"))["Not used"]["y"]) == (~slant_tec.used).sum()
    page.get_by_label("Quantity").select_option("Slant TEC")
    page.get_by_label("Satellites", exact=True).select_option("G05")
    until(page, lambda: set(plotted(tec)) == {"G05"})
    assert plotted(tec)["G05"]["y"] == pytest.approx(slant_tec.stec_tecu[slant_tec.satellite == "G05"], abs=1e-3)
    sky = page.locator("[data-chart=sky]")
    until(page, lambda: sky.locator(".point").count() == (slant_tec.satellite == "G05").sum())
    elevations = [float(row[3]) for row in saved_rows(page, sky.get_by_role("button"))[1:]]
    assert elevations == pytest.approx(slant_tec.elevation_deg[slant_tec.satellite == "G05"], abs=1e-3)
    expect(page.get_by_role("row", name="GPS C1W-C2W 8.500 0.250")).to_be_visible()
