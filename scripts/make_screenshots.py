"""Take the pictures of the README and the user guide from a running service.

    .venv/bin/python -m scripts.make_screenshots http://127.0.0.1:8000 USERNAME RUN STATION

The run is a finished one with maps, of a campaign to which the user may upload. The password is asked for.
"""

import argparse
import getpass
import io
from pathlib import Path

from PIL import Image
from playwright.sync_api import Page

from tests.support.browser import DESKTOP, PATIENCE_MS, chromium

OUT = Path(__file__).resolve().parents[1] / "docs/images"


def save(page: Page, name: str, height: int = DESKTOP["height"]) -> None:
    """Save the top of the page once it has come to rest, in 256 colours to keep the repository small."""
    page.wait_for_load_state("networkidle")
    for figure in page.locator(".chart:visible").all():
        figure.locator(".main-svg").first.wait_for()
    shot = page.screenshot(full_page=True, clip={"x": 0, "y": 0, "width": DESKTOP["width"], "height": height})
    picture = Image.open(io.BytesIO(shot)).convert("RGB")
    picture.quantize(palette=picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=3)).save(
        OUT / f"{name}.png", optimize=True
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    for name in ("address", "username", "run", "station"):
        parser.add_argument(name)
    given = parser.parse_args()
    OUT.mkdir(exist_ok=True)
    with chromium() as browser:
        page = browser.new_page(base_url=given.address, viewport=DESKTOP, color_scheme="dark")
        page.set_default_timeout(PATIENCE_MS)
        page.goto("/sign-in/?next=/runs/")
        page.locator("[name=username]").fill(given.username)
        page.locator("[name=password]").fill(getpass.getpass())
        with page.expect_navigation():
            page.locator("[name=password]").press("Enter")
        page.goto(f"/map/{given.run}/?t=15:00&show=stations,night,equator")
        save(page, "viewer")
        page.emulate_media(color_scheme="light")
        page.goto(f"/campaigns/{page.request.get(f'/api/v1/runs/{given.run}').json()['campaign_id']}/")
        save(page, "campaign", 1220)
        page.goto(f"/runs/{given.run}/")
        save(page, "run", 1220)
        page.goto(f"/runs/{given.run}/stations/{given.station}/")
        save(page, "station", 1220)


if __name__ == "__main__":
    main()
