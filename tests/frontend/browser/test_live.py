"""A live network in Chromium, from choosing its mountpoints on, with a real collector and a caster on this machine."""

import random

import pytest
from playwright.sync_api import expect

from ionoweb.streams.replay import ReplayCaster
from tests.support.browser import serious_findings
from tests.support.live import make_source, present_log, running_collector
from tests.support.samples.observations import made_file


@pytest.fixture
def collector(transactional_db, settings, tmp_path):
    settings.LIVE_DIR, settings.LIVE_SILENCE_S = tmp_path / "live", 300
    with running_collector():
        yield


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
