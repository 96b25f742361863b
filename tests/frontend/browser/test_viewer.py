import csv
import datetime as dt
import io
import re

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

from ionoweb.formats.ionex import read_ionex
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.store.runs.results import load_products
from tests.support.browser import PHONE, until
from tests.support.pages import bumpy, downloaded, full_result, pixels, plotted
from tests.support.samples.products import START_S
from tests.support.store import finished_run

# At this zoom a degree is ten pixels, so that every node lies on a whole pixel.
TEN_PIXELS = np.log2(10 * 180 / 256)
PACIFIC = {"lat": (-50, -10, 1), "lon": (160, 190, 1), "hours": tuple(range(10, 18))}


@pytest.fixture
def run(transactional_db, campaign):
    return finished_run(campaign, full_result())


@pytest.fixture
def page(new_page, people):
    return new_page(people.viewer)


def show(page, run, query="", layer="vtec"):
    page.goto(f"/map/{run.pk}/?{query}")
    expect(page.locator(".viewer")).to_have_attribute("data-layer", layer)
    if page.locator(".map").evaluate("map => map.clientHeight % 2"):  # then its middle lies between two pixels
        page.set_viewport_size({**page.viewport_size, "height": page.viewport_size["height"] + 1})
        show(page, run, query, layer)


def middle(page):
    box = page.locator(".map").bounding_box()
    return box["x"] + round(box["width"] / 2), box["y"] + round(box["height"] / 2)


def hover(page, east_deg=0.0, north_deg=0.0):
    """Return the value and the place that are read so far from the middle of a map at TEN_PIXELS."""
    x, y = middle(page)
    page.mouse.move(x + 10 * east_deg, y - 10 * north_deg)
    expect(page.locator(".readout")).to_be_visible()
    return float(page.locator(".readout b").text_content()), page.locator(".readout .place").text_content()


def test_the_value_under_the_cursor_is_the_ionex_value_in_all_four_quadrants(page, run):
    maps = read_ionex("ours", load_products(run)[0].data).maps
    for middle_lon, nodes in ((0, [(25, 35), (17.5, -40), (-27.5, 20), (-15, -55)]), (180, [(10, 175), (-5, 185)])):
        show(page, run, f"t=04:00&show=&view=0,{middle_lon},{TEN_PIXELS}")
        for lat, lon in nodes:
            value, place = hover(page, lon - middle_lon, lat)
            lon -= 360 * (lon > 180)
            assert place == f"{abs(lat):.1f}° {'NS'[lat < 0]}, {abs(lon):.1f}° {'EW'[lon < 0]}"
            assert value == pytest.approx(maps.vtec_tecu[2, maps.lat_deg == lat, maps.lon_deg == lon].item(), abs=1e-4)


def test_between_epochs_and_nodes_and_at_the_pole_it_reads_as_the_library_does(page, run):
    maps = read_ionex("ours", load_products(run)[0].data).maps
    show(page, run, f"t=05:10&show=&view=60,170,{TEN_PIXELS}")
    top = 90 - page.locator(".map").bounding_box()["height"] / 20  # the view stops at the pole
    for east, north in ((0, 0), (8.3, -3.1), (13.7, 89.5 - top)):
        value, place = hover(page, east, north)
        expected = vtec_at(maps, START_S + 18600, float(place.partition("°")[0]), 170 + east)
        assert value == pytest.approx(expected, abs=0.06)


def test_the_colours_are_drawn_where_the_values_are(page, run):
    show(page, run, "t=04:00&range=0,60&show=")
    colours = pixels(page, "field-colours")
    box = page.locator(".map").bounding_box()
    rows, columns = np.indices(colours.shape[:2]) + 0.5
    step_deg = 180 / box["height"] * page.locator("canvas.field-colours").bounding_box()["height"] / len(colours)
    values = bumpy(
        4, np.clip(90 - rows * step_deg, -87.5, 87.5), columns * step_deg - 90 * box["width"] / box["height"]
    )
    lightness = colours[:-1, :, :3] @ [0.3, 0.59, 0.11]
    assert np.corrcoef(lightness.ravel(), values[:-1].ravel())[0, 1] > 0.99
    assert (colours[:-1, :, 3] == 255).all()


def test_each_layer_shows_its_own_values_and_legend(page, run):
    other = finished_run(run.campaign, full_result(dt.date(2020, 1, 2), extra_tecu=3))
    show(page, run, f"t=04:00&view=0,0,{TEN_PIXELS}")
    vtec = bumpy(4, 0, 0)
    expected = {"rms": 1.5, "background": vtec - 2, "correction": 2, "reference": vtec + 1, "minus_reference": -1}
    for layer, value in (expected | {"swarm_change": 0.25, "minus_run": -3}).items():
        page.locator(f"[name=layer][value={layer}]").check()
        expect(page.locator(".viewer")).to_have_attribute("data-layer", layer)
        assert hover(page)[0] == pytest.approx(value, abs=0.05)
    expect(page.get_by_label("The other run")).to_have_value(str(other.pk))
    expect(page.locator(".legend .labels span")).to_have_text(["-3", "-2", "-1", "0", "1", "2", "3"])


def test_overlays(page, run):
    show(page, run, "show=")
    page.get_by_text("Overlays").click()
    drawn = "canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data.some(Boolean)"
    for label in ("Pierce points", "Swarm tracks", "Day-night line", "Magnetic equator"):
        assert not page.locator("canvas.overlays").evaluate(drawn)
        page.get_by_label(label).check()
        until(page, lambda: page.locator("canvas.overlays").evaluate(drawn))
        page.get_by_label(label).uncheck()


def test_the_south_pole_is_coloured_and_has_no_seam_at_the_date_line(page, run):
    for height in range(700, 712, 2):  # the picture's last row falls differently in each
        page.set_viewport_size({"width": 1280, "height": height})
        show(page, run, f"show=&view=-80,180,{TEN_PIXELS}")
        until(page, lambda: pixels(page, "coasts").any())
        assert pixels(page, "field-colours")[-1, :, 3].all()
        assert not pixels(page, "coasts")[-30:].any()


def test_a_window_without_values_says_so(page, campaign):
    run = finished_run(campaign, full_result(**PACIFIC))
    show(page, run, "view=50,10,4")
    expect(page.get_by_text("no values here")).to_be_visible()
    show(page, run)
    expect(page.get_by_text("no values here")).to_be_hidden()


def test_the_sun_stands_where_the_almanac_has_it(page, run):
    show(page, run)
    place = "async ([day, time]) => (await import('/static/frontend/js/viewer/sun.js')).subsolarPoint(day, time)"
    # The June solstice of 2020, and the day on which the equation of time is 16.4 minutes.
    assert page.evaluate(place, ["2020-06-20", 21.72 * 3600])["lat"] == pytest.approx(23.44, abs=0.02)
    assert page.evaluate(place, ["2020-11-02", 6 * 3600])["lon"] == pytest.approx(90 - 16.45 / 4, abs=0.05)


def test_the_slider_steps_and_plays(page, run):
    show(page, run, "t=04:00")
    clock, slider = page.locator(".clock b"), page.get_by_role("slider", name="Time")
    for key, reading in (("ArrowRight", "04:05"), ("PageUp", "06:00"), ("ArrowLeft", "05:55"), ("Home", "00:00")):
        slider.press(key)
        expect(clock).to_have_text(reading)
    before = pixels(page, "field-colours")
    page.get_by_role("button", name="Play").click()
    expect(clock).not_to_have_text(re.compile("^00:[0-2]"))
    page.get_by_role("button", name="Pause").click()
    assert (pixels(page, "field-colours") != before).any()
    expect(page).to_have_url(re.compile(f"t={clock.text_content()}"))


def test_a_click_plots_the_day_and_saves_it_and_only_then_is_plotly_fetched(page, run):
    show(page, run, f"view=-30,50,{TEN_PIXELS}")
    assert page.evaluate("typeof Plotly") == "undefined"
    page.mouse.click(*middle(page))
    traces = plotted(page.locator(".point figure"))
    assert set(traces) == {"Map", "± RMS", "Background", "Reference"}
    assert traces["Map"]["y"][0] == pytest.approx(bumpy(0, -30, 50), abs=0.05)  # clicked within a pixel
    assert traces["± RMS"]["y"][0] == pytest.approx(traces["Map"]["y"][0] + 1.5)
    name, data = downloaded(page, page.get_by_role("button", name="Save as CSV"))
    rows = list(csv.DictReader(io.StringIO(data.decode())))
    assert re.fullmatch(r"vtec_2020-01-01_-(30.0|29.9)\d_(50.0|49.9)\d.csv", name)
    assert [float(row["vtec_tecu"]) for row in rows] == traces["Map"]["y"]


def test_the_keyboard_reads_and_plots_the_middle_of_the_map(page, run):
    show(page, run, f"t=04:00&view=0,0,{TEN_PIXELS}")
    page.get_by_role("link", name="Survey").focus()
    page.keyboard.press("Tab")
    expect(page.locator(".readout b")).to_have_text(f"{bumpy(4, 0, 0):.1f}")
    page.keyboard.press("ArrowRight")
    expect(page).to_have_url(re.compile("view=0,8,"))
    page.keyboard.press("Enter")
    expect(page.locator(".point figcaption")).to_have_text("VTEC at 0.0° N, 8.0° E")
    page.keyboard.press("Escape")
    expect(page.locator(".point")).to_be_hidden()


def test_a_click_on_a_station_opens_its_page(page, run):
    show(page, run, f"view=16,-61.5,{TEN_PIXELS}")
    page.mouse.move(*middle(page))
    expect(page.locator(".leaflet-tooltip")).to_have_text("ABMF")
    page.mouse.click(*middle(page))
    expect(page).to_have_url(re.compile(f"/runs/{run.pk}/stations/ABMF/$"))


def test_the_address_holds_the_whole_view(page, run):
    page.goto("/")
    page.get_by_label("Correction").check()
    page.get_by_text("Overlays").click()
    page.get_by_label("Magnetic equator").check()
    page.get_by_role("slider").press("PageUp")
    page.get_by_role("button", name="Zoom in").click()
    expect(page).to_have_url(
        re.compile(rf"/map/{run.pk}/\?layer=correction&t=14:00&show=stations,night,equator,fade&view=-?\d")
    )
    page.mouse.click(*middle(page))
    expect(page).to_have_url(re.compile("point="))
    before = [pixels(page, canvas) for canvas in ("field-colours", "overlays")]
    show(page, run, page.url.partition("?")[2], "correction")
    expect(page.locator(".point")).to_be_visible()
    for canvas, picture in zip(("field-colours", "overlays"), before, strict=True):
        assert np.abs(pixels(page, canvas) - picture).mean() < 0.5


def test_nonsense_in_the_address_falls_back_to_the_defaults(page, run):
    show(page, run, "layer=constructor&t=99:99&range=5,1&view=x&point=95,0&against=-1")
    expect(page.locator(".clock b")).to_have_text("24:00")
    expect(page.locator(".point")).to_be_hidden()


def test_the_calendar_leads_to_other_days_and_a_fixed_scale_comes_along(page, run):
    finished_run(run.campaign, full_result(dt.date(2020, 3, 5), extra_tecu=100))
    show(page, run, "t=06:00")
    page.get_by_text("Colour scale").click()
    page.get_by_label("Keep across days").check()
    top = page.get_by_label("Top of the scale").input_value()
    page.get_by_title("Choose a day").click()
    expect(page.locator(".days button")).to_have_text(["11.3"])
    page.get_by_role("button", name="Later month").click()
    page.get_by_role("button", name="2020-03-05").click()
    expect(page.get_by_title("Choose a day")).to_contain_text("5 Mar 2020")
    expect(page.get_by_label("Top of the scale")).to_have_value(top)
    expect(page.locator(".clock b")).to_have_text("06:00")
    page.get_by_role("button", name="Previous day with a map").click()
    expect(page).to_have_url(re.compile(f"/map/{run.pk}/.*range=0,{top}"))


def test_the_picture_has_the_map_a_title_and_a_legend(page, run):
    show(page, run, "t=04:00&show=")
    name, data = downloaded(page, page.get_by_role("button", name="Save PNG"))
    picture, field = np.asarray(Image.open(io.BytesIO(data)).convert("RGB")).astype(int), pixels(page, "field-colours")
    assert name == "vtec_2020-01-01_0400.png"
    np.testing.assert_allclose(picture[132:-220].mean((0, 1)), field[:-1, :, :3].mean((0, 1)), atol=5)
    assert picture[:132].min() < 60  # dark letters on the light head
    bar = picture[-156, 40:790].sum(axis=1)
    assert bar[0] < 60 < 650 < bar[-1]


def test_a_nowcast_across_the_date_line_marks_its_forecasts(new_page, people, transactional_db, campaign):
    run, page = finished_run(campaign, full_result(analyses=3, **PACIFIC)), new_page(people.viewer, viewport=PHONE)
    show(page, run, f"view=-30,180,{TEN_PIXELS}")
    expect(page.locator(".clock b")).to_have_text("12:00")
    expect(page.locator(".badge.forecast")).to_be_hidden()
    page.get_by_role("slider").press("PageUp")
    expect(page.locator(".badge.forecast")).to_have_text("Forecast +01:00")
    assert hover(page, 5, 2) == (pytest.approx(bumpy(13, -28, 185), abs=0.05), "28.0° S, 175.0° W")
    page.mouse.move(middle(page)[0] + 150, middle(page)[1])
    expect(page.locator(".readout")).to_be_hidden()
