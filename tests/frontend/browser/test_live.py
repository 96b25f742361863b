"""A live network in Chromium, from choosing its mountpoints on, with a real collector and a caster on this machine."""

import datetime as dt
import random
from dataclasses import dataclass, replace

import numpy as np
import pytest
from playwright.sync_api import expect

from ionoweb.api import read_biases
from ionoweb.cli.services.programs import streams_command
from ionoweb.formats.epochs import now_s, to_datetime
from ionoweb.simulation.day import simulate_day
from ionoweb.simulation.scenario import Scenario
from ionoweb.store.models import LiveSource
from ionoweb.streams.replay import ReplayCaster, bursts
from tests.support.browser import serious_findings, until
from tests.support.live import make_source, present_log, running_collector
from tests.support.samples.observations import made_file
from tests.support.services import show_log, spawn
from tests.support.store import finished_run, made_up_result, make_campaign


@dataclass(frozen=True)
class Recent(Scenario):
    """The last three quarters of an hour."""

    from_s: float = 0.0

    def epochs_s(self, interval_s):
        return self.from_s + np.arange(0, 2700, interval_s, dtype=float)


@pytest.fixture
def collector(transactional_db, settings, tmp_path):
    settings.LIVE_DIR, settings.LIVE_SILENCE_S = tmp_path / "live", 300
    with running_collector():
        yield


@pytest.fixture
def mapper(collector, settings):
    process = spawn("mapper", streams_command("mapper"), IONOWEB_LIVE_DIR=str(settings.LIVE_DIR))
    yield
    process.kill()
    show_log(process)


@pytest.fixture
def caster(organization):
    """It has no mountpoints until something is pushed to them."""
    with ReplayCaster(login="me:secret") as serving:
        make_source(organization, serving.address, "Our caster")
        yield serving


def make_network_with(page, mountpoints, region="45,55,0,15", password="secret"):
    """Go through an admin's steps, and end on the network's page."""
    page.goto("/live/")
    page.get_by_role("link", name="New live network").click()
    page.get_by_label("Name").fill("Ours")
    page.get_by_label("South, north, west, east").fill(region)
    page.get_by_role("button", name="Save the network").click()
    for name in mountpoints:
        page.get_by_role("checkbox", name=name).check()
    page.get_by_label("User name").fill("me")
    page.get_by_label("Password").fill(password)
    assert serious_findings(page) == []
    page.get_by_role("button", name="Add the chosen mountpoints").click()
    expect(page.locator("#streams tbody tr")).to_have_count(len(mountpoints))


def row(page, station):
    return page.locator(f"#streams [data-station={station}]")


def test_each_fault_shows_with_its_cause_while_the_other_streams_go_on(
    new_page, people, organization, caster, collector, tmp_path
):
    names = ["GOOD00XYZ", "DROP00XYZ", "JUNK00XYZ"]
    for name in names:
        caster.push(name, b"")
    (tmp_path / "in").mkdir()
    (tmp_path / "in/half.rnx").write_bytes(made_file()[:-30])
    make_source(organization, str(tmp_path / "in"), "Hourly files")
    page = new_page(people.admin)
    make_network_with(page, names, password="wrong")
    expect(row(page, "GOOD")).to_contain_text("Refused The caster refuses the user name or the password.")
    row(page, "GOOD").get_by_role("link", name="Change the login").click()
    login = page.get_by_role("form", name="Another login")
    login.get_by_label("User name").fill("me")
    login.get_by_label("Password").fill("secret")
    login.get_by_role("button").click()
    page.get_by_role("link", name="Add streams").click()
    page.get_by_role("button", name="Watch Hourly files").click()

    for name, data in zip(names, (present_log(), present_log(), random.Random(0).randbytes(6000)), strict=True):
        caster.push(name, data)
    expect(row(page, "DROP")).to_contain_text("Receiving")
    caster.drop("DROP00XYZ")
    expect(row(page, "DROP")).to_contain_text("Dropped The caster closed the connection.")
    expect(row(page, "JUNK")).to_contain_text("Unusable data The caster sends bytes that are not RTCM 3.")
    expect(row(page, "Folder")).to_contain_text("half.rnx is half written")
    expect(row(page, "GOOD")).to_contain_text("Receiving")
    expect(row(page, "GOOD").locator("td").nth(4)).to_contain_text("G\u00a0")
    assert serious_findings(page) == [] and "secret" not in page.content()


def test_from_choosing_mountpoints_to_a_moving_map_that_turns_stale(
    new_page, people, caster, collector, mapper, tmp_path
):
    start_s = now_s() // 60 * 60 - 60 * 44
    scenario = Recent(to_datetime(start_s + 3000).date(), region=(47, 53, 4, 11), swarm_interval_s=None, from_s=start_s)
    simulate_day(tmp_path / "day", 2, scenario, rtcm=True)
    logs = {path.name[:4]: list(bursts(path.read_bytes(), start_s)) for path in (tmp_path / "day").rglob("*.rtcm3")}

    def send(after_min, until_min):
        for name, log in logs.items():
            caster.push(name, b"".join(data for at_s, data in log if 60 * after_min < at_s - start_s <= 60 * until_min))

    def shown(minute):
        return f"Simulated, {to_datetime(start_s + 60 * minute):%Y-%m-%d %H:%M} UT"

    send(0, 0)
    earlier = made_up_result(scenario.day - dt.timedelta(2), tuple(logs), simulated=True)
    truth = read_biases(tmp_path / "day" / "truth" / "biases.BIA")
    run = finished_run(make_campaign(people.admin.memberships.get().organization), replace(earlier, biases=truth), ())
    LiveSource.objects.update(is_simulated=True)
    page = new_page(people.admin)
    make_network_with(page, list(logs))
    live = page.locator("#live-map")
    expect(live).to_contain_text("There is no map yet.")
    page.get_by_label("Quantity").select_option("anomaly")
    page.get_by_label("Limit").fill("0.01")
    page.get_by_role("button", name="Set the alert").click()
    expect(page.locator("#alerts")).to_contain_text("Anomaly above 0.01 TECU in 45,55,0,15")

    send(-1, 30)
    expect(live).to_contain_text(shown(30), timeout=120_000)
    expect(live).to_contain_text("This map is not current. No stream has sent newer observations.")
    expect(live.locator(".when")).to_contain_text("Stale")
    expect(live.get_by_role("alert")).to_contain_text("Simulated data: Anomaly reached")
    colours = "document.querySelector('#live-map .field-colours').toDataURL()"
    before = page.evaluate(colours)
    send(30, 44)
    expect(live).to_contain_text(shown(44), timeout=120_000)
    expect(live.locator(".when .badge")).to_have_text("Live")
    expect(live).to_contain_text(f"The biases come from run {run.pk} of")
    until(page, lambda: page.evaluate(colours) != before)
    page.get_by_label("Time", exact=True).select_option(label="Forecast, 2 h ahead")
    expect(live).to_contain_text(shown(164).replace(", ", ", forecast for "))
    for layer, legend in (("Anomaly", "Less the background"), ("ROTI", "Over 5 minutes at 30 s"), ("RMS", "RMS of")):
        page.get_by_label("Show", exact=True).select_option(label=layer)
        expect(live.locator(".legends")).to_contain_text(legend)
    assert serious_findings(page) == []

    page.route("**/status", lambda route: route.fulfill(body="Not JSON"))
    page.evaluate("const now = Date.now; Date.now = () => now() + 300_000; 0")
    expect(live).to_contain_text("This map is not current. The server cannot be reached.")
