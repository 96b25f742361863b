"""The viewer over many days, what it shows of where a map was measured, its anomaly and its animation."""

import io
import re

import numpy as np
import pytest
from PIL import Image, ImageSequence
from playwright.sync_api import expect

from tests.support.browser import PHONE, until
from tests.support.map_days import BRUSSELS, level_day
from tests.support.pages import downloaded, pixels
from tests.support.store import make_campaign

# Stands in for an overlay of another module: a green square that shows only once it has been waited for.
ADDON = """export const ADDONS = [{
  name: "square", label: "Square", parameters: { side: "40" },
  add({ map, state }, controls) {
    controls.append("Its controls");
    let drawnAt;
    const layer = new CanvasLayer((context) => {
      context.fillStyle = "#0f0";
      if (drawnAt === state.time && state.show.includes("square")) context.fillRect(0, 0, state.side, state.side);
    }).addTo(map);
    state.watch(["time"], layer.redraw);
    const ready = () => new Promise((done) => setTimeout(done, 20)).then(() => layer.redraw((drawnAt = state.time)));
    return { stepS: () => 30, ready, legend: () => ({ title: "Squares", unit: "m", palette: CHANGE, range: [-1, 1] }) };
  },
}];
import { CanvasLayer } from "../map/canvas-layer.js";
import { CHANGE } from "./palettes.js";
"""


@pytest.fixture
def page(new_page, people):
    return new_page(people.viewer, viewport={"width": 920, "height": 640})


def expect_run(page, run, layer="vtec"):
    expect(page.locator(".viewer")).to_have_attribute("data-run", str(run.pk))
    expect(page.locator(".viewer")).to_have_attribute("data-layer", layer)


def read(page, across=0.5, down=0.5):
    """Return the readout at these shares of the map's width and height."""
    box = page.locator(".map").bounding_box()
    page.mouse.move(box["x"] + across * box["width"], box["y"] + down * box["height"])
    return page.locator(".readout")


def frames_of(page, first, last, step):
    page.get_by_role("button", name="Animation").click()
    page.get_by_label("From, UT").fill(first)
    page.get_by_label("To, UT").fill(last)
    page.get_by_label("One frame every").select_option(label=step)
    name, data = downloaded(page, page.get_by_role("button", name="Save GIF"))
    frames = ImageSequence.Iterator(Image.open(io.BytesIO(data)))
    return name, [np.asarray(frame.convert("RGB")).astype(int) for frame in frames]


def test_time_runs_across_midnight_other_grids_and_gaps(page, campaign):
    first = level_day(campaign, 1, 10, kp=7.3)
    second = level_day(campaign, 2, 20, verdict="fair", lat=(30, 70, 1), lon=(-20, 30, 1))
    poor, last = level_day(campaign, 4, 40, verdict="poor"), level_day(campaign, 5, 50)
    level_day(make_campaign(campaign.organization), 3, 30)
    slider, date, note = page.get_by_role("slider", name="Time"), page.locator("[data-date]"), page.locator(".blank")
    page.goto(f"/campaigns/{campaign.pk}/")
    page.get_by_role("link", name="Map of all days").click()
    expect_run(page, first)
    expect(slider).to_have_attribute("max", str(5 * 86400))
    expect(page.locator(".ticks .gap")).to_have_count(1)

    slider.fill(str(86400 - 300))
    slider.press("ArrowRight")
    slider.press("ArrowRight")
    expect_run(page, second)
    expect(read(page, 0.55)).to_contain_text("20.0 TECU")
    expect(page).to_have_url(re.compile(rf"/map/{second.pk}/\?layer=vtec&t=00:05&"))

    slider.fill(str(2 * 86400 + 300))
    expect(page).to_have_url(re.compile("day=2020-01-03&t=00:05"))
    for _ in ("as it was reached", "from its link"):
        expect(note).to_have_text("There is no map of 3 Jan 2020.")
        assert not pixels(page, "field-colours").any()
        expect(read(page, 0.56)).to_be_hidden()
        page.reload()
    page.get_by_role("button", name="Play").click()
    expect(note).to_contain_text("4 Jan 2020 is graded poor")
    expect_run(page, last)
    page.get_by_role("button", name="Pause").click()

    page.get_by_title("Choose a day").click()
    labels = ["01: good, Kp 7.3", "02: fair, Kp unknown", "04: poor, Kp unknown", "05: good, Kp unknown"]
    expect(page.locator(".days button")).to_have_text(["17.3", "2?", "4?", "5?"])
    assert [day.get_attribute("aria-label")[8:] for day in page.locator(".days button").all()] == labels
    page.get_by_label("Whose days").select_option("organization")
    expect(page.locator(".days button")).to_have_count(5)
    page.get_by_role("button", name="2020-01-04").click()
    expect_run(page, poor)
    expect(date).to_have_text("4 Jan 2020")
    expect(page.locator(".heading .badge")).to_have_text("Poor")
    expect(page).to_have_url(re.compile("days=organization&span=31"))


def test_a_day_that_is_slow_or_gone_never_shows_the_day_before(new_page, people, campaign):
    first, second, gone = (level_day(campaign, day, 10 * day) for day in (1, 2, 3))
    page, held = new_page(people.viewer, allow=("status of 404",)), []
    page.route(f"**/runs/{second.pk}/grids/vtec", lambda route: held.append(route))
    page.goto(f"/map/{first.pk}/")
    page.get_by_role("button", name="Next day").click()
    until(page, lambda: held)
    assert not pixels(page, "field-colours").any()
    held[0].continue_()
    expect_run(page, second)
    gone.delete()
    page.get_by_role("button", name="Next day").click()
    expect(page.locator(".blank")).to_contain_text("It was deleted")
    assert not pixels(page, "field-colours").any()


def test_it_opens_on_the_stations_and_hatches_what_is_only_background(new_page, people, campaign):
    page = new_page(people.viewer, viewport=PHONE)
    pacific, europe = level_day(campaign, 1, 10, places=[(-20, 175), (-20, -175)]), level_day(campaign, 2, 10)
    page.goto(f"/map/{pacific.pk}/")
    expect_run(page, pacific)
    expect(read(page)).to_contain_text(re.compile(r"Measured within 5\d0 km(19\.|20\.)\d° S, 1(79|80)\.\d° [EW]"))
    expect(read(page, 0.5, 0.9)).to_contain_text("Only background")
    expect(page.locator(".legend")).to_contain_text("Only background: nothing measured within 750 km")
    opacity = pixels(page, "field-colours")[..., 3]
    assert opacity[len(opacity) // 2, opacity.shape[1] // 2] == 255 > 60 > opacity[-5].max() > 0
    assert pixels(page, "hatching")[..., 3].all()

    page.get_by_role("button", name="Next day").click()
    expect_run(page, europe)
    expect(read(page, 0.55)).to_contain_text(re.compile(r"Measured within .*[45]\d\.\d° N"))

    page.goto(f"/map/{europe.pk}/?layer=vtec&t=06:00&show=stations,night")  # as version 1.0.0 wrote it
    expect_run(page, europe)
    expect(read(page, 0.3)).to_contain_text(re.compile(r"Only background.*km0\.\d° [NS]"))
    assert (pixels(page, "field-colours")[:-1, :, 3] == 255).all()
    expect(page.locator(".legend")).to_contain_text("not marked")


def test_the_anomaly_says_what_it_is_taken_against_and_is_saved_as_an_animation(page, campaign):
    runs = [level_day(campaign, day, 10 if day < 6 else 5, simulated=True, background_tecu=8) for day in range(1, 7)]
    level_day(campaign, 8, 12, simulated=True)
    page.goto(f"/map/{runs[4].pk}/?layer=anomaly&show=fade&view={BRUSSELS[0]},{BRUSSELS[1]},4")
    expect(read(page)).to_contain_text("2.0 TECULess the background: only 4 earlier days")
    page.get_by_role("button", name="Next day").click()
    page.get_by_label("Anomaly, per cent").check()
    expect_run(page, runs[5], "anomaly_percent")
    for across in (0.5, 0.62):  # also beside nodes that are only background
        expect(read(page, across)).to_contain_text("-50 %Less the median of 5 earlier daysMeasured")
    expect(page.locator(".legend .note").first).to_have_text("Less the median of 5 earlier days")
    expect(page.locator(".legend .labels span")).to_have_text(["-40", "-20", "0", "20", "40"])
    assert b",-5.00,-50.0," in downloaded(page, page.get_by_role("link", name="CSV"))[1]

    name, frames = frames_of(page, "2020-01-06T12:00", "2020-01-08T12:00", "24 hours")
    assert (name, len(frames)) == ("simulated_anomaly_percent_2020-01-06_1200.gif", 3)
    fall, gap, rise = (frame[66 + 200, 480] for frame in frames)
    assert fall[2] - fall[0] > 100  # the scale's blue end
    assert np.abs(gap - (240, 240, 248)).max() < 15  # the bare map
    assert 20 < rise[0] - rise[2] < 120  # 20 % on the same scale, which alone would be its red end
    assert np.abs(frames[0][14, -22] - (253, 241, 215)).max() < 6  # the label of simulated data
    assert (frames[0][:40, :200] != frames[2][:40, :200]).any()  # the date
    expect(page.locator("[data-date]")).to_have_text("6 Jan 2020")
    expect(page.get_by_label("Keep across days")).not_to_be_checked()


def test_an_overlay_of_another_module_gets_its_step_legend_link_and_frames(page, campaign):
    run = level_day(campaign, 1, 10)

    def with_addon(route):
        source = re.sub(r"export const ADDONS = .*", lambda _: ADDON, route.fetch().text())
        route.fulfill(body=source, content_type="text/javascript")

    page.route("**/viewer/addons.js", with_addon)
    page.goto(f"/map/{run.pk}/?side=60&layer=none")
    page.get_by_label("Square").check()
    expect(page.get_by_text("Its controls")).to_be_visible()
    expect(page.locator(".legend .title")).to_have_text("Squares")
    page.get_by_role("slider").press("ArrowRight")
    expect(page).to_have_url(re.compile("t=12:00:30&show=square,.*side=60"))
    _, frames = frames_of(page, "2020-01-01T12:00", "2020-01-01T12:01", "30 seconds")
    assert [tuple(frame[66 + 55, 55]) for frame in frames] == [(0, 255, 0)] * 3
