"""ROTI, dTEC and the keogram in Chromium, on a simulated wave."""

import datetime as dt
import re
from urllib.parse import parse_qs, urlsplit

import numpy as np
import pytest
from playwright.sync_api import expect

from ionoweb.api import disturbance_points
from ionoweb.gnss.disturbances.points import during
from tests.frontend.browser.test_viewer import middle
from tests.support.browser import PHONE, serious_findings, until
from tests.support.jobs.waves import SCENARIO, SPEED_M_S, run_without_phase
from tests.support.pages import downloaded, pixels
from tests.support.services import work_off_queue
from tests.support.store import finished_run, made_up_result

PIXELS_PER_DEGREE = 20
VIEW = f"view=49,8,{np.log2(PIXELS_PER_DEGREE * 180 / 256)}"


def shows(page, time_s):
    expect(page.locator("canvas.disturbances")).to_have_attribute("data-time", str(time_s))


def on_screen(page, lat_deg, lon_deg):
    x, y = middle(page)
    return float(x + PIXELS_PER_DEGREE * (lon_deg - 8)), float(y - PIXELS_PER_DEGREE * (lat_deg - 49))


def read_at(page, points, row):
    """Return the readout at a point, and the colour there."""
    x, y = on_screen(page, points.lat_deg[row], points.lon_deg[row])
    page.mouse.move(x, y)
    box = page.locator(".map").bounding_box()
    colour = pixels(page, "disturbances")[round(y - box["y"]), round(x - box["x"])]
    return page.locator(".readout .overlay-value").text_content(), colour


def speed_shown(page):
    expect(page.locator(".keogram .words b")).to_contain_text("m/s")
    return float(page.locator(".keogram .words b").text_content().split()[0])


def test_points_cells_and_a_keogram_and_the_link_that_holds_them(new_page, people, campaign, wave_result):
    run, page = finished_run(campaign, wave_result), new_page(people.viewer)
    finished_run(campaign, made_up_result(wave_result.day + dt.timedelta(1), simulated=True))
    page.goto(f"/map/{run.pk}/?t=01:30&show=&{VIEW}")
    page.get_by_label("ROTI and dTEC").check()
    shows(page, 5400)
    expect(page.locator(".legends")).to_contain_text("Window of 5 minutes, sampled every 30 s")
    roti, dtec = (
        during(disturbance_points(wave_result.phase, band), SCENARIO.start_s + 5400, SCENARIO.start_s + 5401)
        for band in (None, "tid")
    )
    text, _ = read_at(page, roti, row := np.abs(roti.lat_deg - 49).argmin())
    assert re.fullmatch(rf"ROTI {roti.value[row]:.2f} TECU/min, S00\d to G\d\d", text)

    page.get_by_label("Product").select_option("quake")
    page.get_by_label("Time", exact=True).press("ArrowRight")
    shows(page, 5430)
    page.get_by_label("Time", exact=True).press("ArrowLeft")
    page.get_by_label("Product").select_option("tid")
    expect(page.locator(".legends")).to_contain_text("dTEC, 10 to 60 minutes")
    shows(page, 5400)
    for row, red_less_blue in ((dtec.value.argmax(), 1), (dtec.value.argmin(), -1)):
        text, colour = read_at(page, dtec, row)
        assert text.startswith(f"dTEC {dtec.value[row]:.2f} TECU")
        assert red_less_blue * (colour[0] - colour[2]) > 60
    page.get_by_label("Points and cells").select_option("cells 2")
    shows(page, 5400)
    assert "median of" in read_at(page, dtec, row)[0]

    page.get_by_label("Longest period").fill("45")
    page.get_by_role("button", name="Draw a keogram").click()
    page.mouse.move(*on_screen(page, 44, 8))
    page.mouse.down()
    page.mouse.move(*on_screen(page, 54, 8), steps=3)
    page.mouse.up()
    assert speed_shown(page) == pytest.approx(SPEED_M_S, rel=0.1)
    expect(page.locator(".keogram .words")).to_contain_text("from A to B")
    expect(page.locator(".floating.point")).to_be_hidden()
    assert b"dtec_tecu,terms\r\n2017-09-28T00:" in downloaded(page, page.get_by_label("Save as CSV: Keogram"))[1]
    name, table = downloaded(page, page.locator(".addons").get_by_role("link", name="CSV"))
    assert (name, table[-12:]) == ("SIMULATED_roti_dtec_2017-09-28_10-45min.csv", b",30,10,45,1\n")
    assert serious_findings(page) == []

    until(page, lambda: "line=" in page.url)
    link = parse_qs(urlsplit(page.url).query)
    assert [link[key] for key in ("layer", "product", "band")] == [["none"], ["dtec"], ["10-45"]]
    assert np.array(link["line"][0].split(","), float) == pytest.approx([44, 8, 54, 8], abs=0.1)
    page.reload()
    assert speed_shown(page) == pytest.approx(SPEED_M_S, rel=0.1)
    page.get_by_role("button", name="Play").click()
    until(page, lambda: float(page.locator("canvas.disturbances").get_attribute("data-time") or 0) > 5640)

    # The campaign's next day was stored without them, and nothing of this day may stay.
    page.get_by_label("Next day").click()
    expect(page.locator(".legends")).to_contain_text("stored without ROTI and dTEC")
    expect(page.locator(".keogram figure")).to_be_hidden()
    expect(page.get_by_role("button", name="Compute ROTI and dTEC")).to_be_hidden()
    assert not pixels(page, "disturbances").any()


def test_on_a_phone_an_earlier_run_gains_them_and_a_finger_draws_the_line(
    new_page, people, campaign, wave_day, wave_result
):
    run = run_without_phase(campaign, wave_day, wave_result)
    page = new_page(people.member, viewport=PHONE, has_touch=True)
    page.goto(f"/runs/{run.pk}/")
    expect(page.locator("#downloads").get_by_role("button", name="Compute ROTI and dTEC")).to_be_visible()
    page.goto(f"/map/{run.pk}/?t=01:30&layer=none&show=disturbances&product=dtec&band=junk&line=x&{VIEW}")
    page.locator(".layers > summary").tap()
    page.get_by_role("button", name="Compute ROTI and dTEC").tap()
    expect(page.locator(".legends")).to_contain_text("being computed")
    work_off_queue()
    shows(page, 5400)

    page.get_by_role("button", name="Draw a keogram").tap()
    expect(page.locator(".keogram")).to_contain_text("tap the two ends")
    touch = page.context.new_cdp_session(page)
    for kind, lat_deg in (("touchStart", 52), ("touchMove", 49), ("touchMove", 44), ("touchEnd", None)):
        places = [dict(zip("xy", on_screen(page, lat_deg, 8), strict=True))] if lat_deg else []
        touch.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": places})
    assert speed_shown(page) == pytest.approx(SPEED_M_S, rel=0.1)
    expect(page.locator(".keogram .words")).to_contain_text("from B to A")

    page.locator(".layers > summary").tap()
    page.get_by_role("button", name="Draw a keogram").tap()
    for lat_deg in (44, 52):
        page.touchscreen.tap(*on_screen(page, lat_deg, 8))
    expect(page.locator(".keogram .words")).to_contain_text("along the line, from A to B")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]

    page.goto(f"/runs/{run.pk}/")
    expect(page.get_by_role("link", name="ROTI and dTEC as NetCDF")).to_be_visible()
    page.locator(".layers > summary").tap()
    page.get_by_label("ROTI and dTEC").check()
    page.get_by_label("Time", exact=True).fill("3600")
    shows(page, 3600)
