"""Take the manual's pictures, from a service that this script starts in a temporary folder.

    .venv/bin/python -m scripts.make_screenshots [--only tutorial|waves|guide|maps|series] [--shared DIR]

It follows the tutorial in Chromium, and then processes the real day 2020-001 for the README and the user guide.
The picture of a long series shows a month of the IGS's maps.
The pictures of the map also need the real day 2003-303, and 16 simulated days.
"""

import argparse
import contextlib
import dataclasses
import datetime as dt
import io
import os
import re
import secrets
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

import django
import numpy as np
from PIL import Image
from playwright.sync_api import Page

from benchmarks.service import use_data_folder
from ionoweb.api import read_ionex
from ionoweb.common.columns import take
from ionoweb.pipeline.results import MapLayers
from ionoweb.simulation.day import simulate_day
from ionoweb.simulation.scenario import Scenario
from tests.docs.manual import ROOT, Reader, blocks, page_named
from tests.support.browser import DESKTOP, NO_EARLY_CLICKS, PHONE, chromium
from tests.support.services import PATIENCE_S, free_port
from tests.support.store import finished_run, made_up_result, make_campaign

OUT = ROOT / "docs/images"
MONTH_POINT = 40.0, -105.0
SMALL = {"width": 1000, "height": 690}


@contextlib.contextmanager
def service(folder: Path) -> Iterator[str]:
    """Run `ionoweb up`, and yield the link that creates its first administrator."""
    command = [sys.executable, "-m", "ionoweb", "up", "--data-dir", str(folder), "--port", str(free_port())]
    inherited = {name: text for name, text in os.environ.items() if not re.match("IONOWEB_|DATABASE_|REDIS_", name)}
    environment = {**inherited, "IONOWEB_OFFLINE": "1"}
    with subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield next(line.strip() for line in process.stdout if "/setup/" in line)
        finally:
            process.terminate()
            process.communicate()


def save(page: Page, name: str, height: int = DESKTOP["height"]) -> None:
    """Save the top of the page once it has come to rest, in 256 colours to keep the repository small."""
    page.wait_for_load_state("networkidle")
    for figure in page.locator(".chart:visible").all():
        if figure.evaluate("figure => figure.getBoundingClientRect().top + scrollY") < height:
            figure.locator(".main-svg").first.wait_for()
    page.evaluate("scrollTo(0, 0)")
    page.mouse.move(0, 0)
    page.wait_for_timeout(500)  # for the last frame of a map
    shot = page.screenshot(
        full_page=True, clip={"x": 0, "y": 0, "width": page.viewport_size["width"], "height": height}
    )
    picture = Image.open(io.BytesIO(shot)).convert("RGB")
    picture.quantize(palette=picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=3)).save(
        OUT / f"{name}.png", optimize=True
    )


def create_account(page: Page, link: str) -> None:
    page.goto(link)
    password = secrets.token_urlsafe()
    fields = {"username": "admin", "email": "admin@example.org", "password1": password, "password2": password}
    for name, text in (fields | {"organization_name": "Agency", "agency_code": "AGY"}).items():
        page.locator(f"[name={name}]").fill(text)
    with page.expect_navigation():
        page.get_by_role("button", name="Create the administrator").click()


def upload(page: Page, name: str, paths: list[Path]) -> None:
    page.get_by_role("link", name="Campaigns", exact=True).first.click()
    page.get_by_role("link", name="Upload files").first.click()
    page.get_by_label("Campaign name").fill(name)
    with page.expect_file_chooser() as choosing:
        page.get_by_role("button", name="Choose files").click()
    choosing.value.set_files(paths)
    page.locator(".day-found .badge", has_text="Ready").first.wait_for()
    page.reload()


def start(page: Page) -> str:
    """Start the campaign's run, and return its number once its report shows."""
    page.get_by_role("button", name="Start").click()
    page.locator(".verdict h2").wait_for()
    return page.url.rstrip("/").rpartition("/")[2]


def follow_the_tutorial(page: Page, folder: Path) -> None:
    reader = Reader(folder)
    reader.run(blocks(page_named("tutorial.md"))[0])
    upload(page, "Tutorial", sorted(folder.glob("day/inputs/*")))
    save(page, "tutorial-upload", 1070)
    start(page)
    save(page, "tutorial-report", 1160)

    page.get_by_role("link", name="Large map").click()
    page.get_by_label("Uncertainty").check()
    save(page, "tutorial-map")

    page.get_by_role("link", name="Releases", exact=True).first.click()
    page.get_by_role("link", name="New release").first.click()
    page.get_by_role("row", name="Simulated example").get_by_role("checkbox").uncheck()
    page.get_by_role("row", name="Tutorial").get_by_role("checkbox").check()
    page.get_by_role("button", name="Preview").click()
    page.locator("#publish").wait_for()
    save(page, "tutorial-preview")
    with page.expect_navigation():
        page.get_by_role("button", name="Publish", exact=True).click()
    save(page, "tutorial-release")


def show_disturbances(page: Page, data: Path) -> None:
    tsunami = [*data.glob("days/2012-302/obs/*"), *data.glob("days/2012-302/orbits/*")]
    bubbles = [*data.glob("formats/obs/BELE*2024010*"), *data.glob("formats/nav/BRDC*2024010*")]
    upload(page, "Tsunami at Hawaii", tsunami)
    wave = f"/map/{start(page)}/?t=08:50&product=dtec&band=4-15&line=25,-152.5,16,-158.5&hours=2&view=20.6,-155,4.3"
    upload(page, "Bubbles over Belém", bubbles)
    night = f"/map/{start(page)}/?t=00:40&limit=2&view=0,-48.5,3.6"
    for name, address, size, theme in (("tsunami", wave, (1000, 740), "light"), ("bubbles", night, (390, 740), "dark")):
        page.set_viewport_size({"width": size[0], "height": size[1]})
        page.emulate_media(color_scheme=theme)
        page.goto(f"{address}&layer=none&show=stations,equator,disturbances&days=campaign")
        page.locator('canvas.disturbances:not([data-time=""])').wait_for()
        if "line=" in address:
            page.locator(".keogram .words b").wait_for()
        save(page, name, size[1])
    page.set_viewport_size(DESKTOP)
    page.emulate_media(color_scheme="light")


def show_a_real_day(page: Page, day: Path) -> None:
    paths = [path for part in ("obs", "orbits", "aux") for path in sorted((day / part).iterdir())]
    upload(page, "IGS stations, 1 January 2020", [*paths, day / "reference/codg0010.20i.Z"])
    save(page, "campaign", 1260)
    page.get_by_text("Advanced settings").click()
    choices = page.locator("[name=reference]")
    choices.select_option(choices.locator("option", has_text="codg").get_attribute("value"))
    run = start(page)
    save(page, "run", 1260)
    page.goto(f"/runs/{run}/stations/BRUX/")
    save(page, "station", 1220)
    page.emulate_media(color_scheme="dark")
    page.goto(f"/map/{run}/?t=15:00&show=stations,night,equator,fade&view=measured")
    save(page, "viewer")


def open_map(page: Page, address: str, size: dict[str, int], theme: str) -> None:
    page.set_viewport_size(size)
    page.emulate_media(color_scheme=theme)
    page.goto(address)
    page.locator(".viewer[data-layer=vtec], .viewer[data-layer^=anomaly]").wait_for()


def show_the_maps(page: Page, days: Path, folder: Path) -> None:
    upload(page, "The Halloween storm", sorted(days.glob("2003-303/*/*")))
    storm = start(page)
    europe = [path for name in ("BOGI", "BOR1", "BRST", "BRUX") for path in days.glob(f"2020-001/obs/{name}*")]
    upload(page, "Four European stations", [*europe, *days.glob("2020-001/orbits/*"), *days.glob("2020-001/aux/*")])
    four = start(page)
    for day in set(range(8, 26)) - {21, 22}:
        scenario = Scenario(dt.date(2024, 5, day), region=(38, 55, -5, 25), interval_s=120, swarm_interval_s=None)
        simulate_day(folder / f"may/{day}", 3, scenario)
    upload(page, "May 2024", sorted(folder.glob("may/*/inputs/*")))
    campaign = page.url.rstrip("/").rpartition("/")[2]
    with page.expect_navigation():
        page.get_by_role("button", name="Start").click()
    while True:
        runs = [run for run in page.request.get("/api/v1/runs").json()["items"] if str(run["campaign_id"]) == campaign]
        if all(run["finished_at"] for run in runs):
            break
        page.wait_for_timeout(3000)

    open_map(page, f"/map/{storm}/?t=22:00&days=campaign", SMALL, "dark")
    save(page, "viewer-storm", SMALL["height"])
    open_map(page, f"/map/{four}/?days=campaign", PHONE, "light")
    save(page, "viewer-phone", PHONE["height"])
    (shown,) = (run["id"] for run in runs if run["day"] == "2024-05-19")
    open_map(page, f"/map/{shown}/?layer=anomaly_percent&span=31", SMALL, "light")
    page.get_by_text("Layers", exact=True).click()
    page.get_by_title("Choose a day").click()
    save(page, "viewer-days", SMALL["height"])
    page.set_viewport_size(DESKTOP)


def store_a_month(folder: Path, maps: Path) -> int:
    """Return a new campaign whose runs hold the IGS's maps of 8 May to 6 June 2024, in place of results."""
    use_data_folder(folder, DJANGO_ALLOW_ASYNC_UNSAFE="1")  # Playwright keeps an event loop in this thread
    django.setup()
    from django.db import transaction

    from ionoweb.store.models import Organization

    campaign = make_campaign(Organization.objects.get(agency_code="AGY"), "IGS final maps, May 2024")
    for day in (dt.date(2024, 5, 8) + dt.timedelta(number) for number in range(30)):
        result, theirs = made_up_result(day), read_ionex(next(maps.glob(f"IGS0OPSFIN_{day:%Y%j}*"))).maps
        # The IGS has stations around the point, so its maps are no mere background there.
        lat_deg, lon_deg = (np.full(len(theirs.time_s), value) for value in MONTH_POINT)
        rays = take(result.slant_tec[0], np.zeros(len(lat_deg), int))
        rays = dataclasses.replace(rays, time_s=theirs.time_s, pierce_lat_deg=lat_deg, pierce_lon_deg=lon_deg)
        with transaction.atomic():  # or the scheduler would start it while it is being stored
            finished_run(campaign, dataclasses.replace(result, maps=MapLayers(theirs), slant_tec=(rays,)), products=())
    return campaign.pk


def show_a_month(page: Page, campaign: int) -> None:
    page.emulate_media(color_scheme="light")
    page.goto(f"/campaigns/{campaign}/series/?lat={MONTH_POINT[0]}&lon={MONTH_POINT[1]}")
    page.locator("[data-chart=hours] .main-svg").first.wait_for()
    save(page, "series", 1170)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--only", choices=("tutorial", "waves", "guide", "maps", "series"))
    parser.add_argument("--shared", type=Path, default=ROOT.parent / "shared")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch, service(Path(scratch, "data")) as link, chromium() as browser:
        page = browser.new_page(base_url=link.partition("/setup/")[0], viewport=DESKTOP, reduced_motion="reduce")
        page.set_default_timeout(1000 * PATIENCE_S)
        page.add_init_script(NO_EARLY_CLICKS)
        create_account(page, link)
        if given.only in (None, "tutorial"):
            follow_the_tutorial(page, Path(scratch))
        if given.only in (None, "waves"):
            show_disturbances(page, given.shared / "data")
        if given.only in (None, "guide"):
            show_a_real_day(page, given.shared / "data/days/2020-001")
        if given.only in (None, "maps"):
            show_the_maps(page, given.shared / "data/days", Path(scratch))
        if given.only in (None, "series"):
            show_a_month(page, store_a_month(Path(scratch, "data"), given.shared / "data/maps"))


if __name__ == "__main__":
    main()
