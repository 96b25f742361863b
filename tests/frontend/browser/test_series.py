import datetime as dt
import re

from playwright.sync_api import expect

from ionoweb.cli.main import main
from tests.support.browser import PHONE, serious_findings
from tests.support.pages import downloaded, full_result, plotted
from tests.support.services import work_off_queue
from tests.support.store import finished_run


def test_days_of_one_station_lead_to_one_page_and_to_the_command_lines_file(new_page, people, days_in_a_row, tmp_path):
    files = [path for day in days_in_a_row[:2] for pattern in ("S001*", "*.SP3*") for path in day.glob(pattern)]
    page = new_page(people.member)
    page.goto("/campaigns/new/")
    with page.expect_file_chooser() as choosing:
        page.get_by_role("button", name="Choose files").click()
    choosing.value.set_files(files)
    page.get_by_role("button", name="Start").click()
    expect(page.locator("h1")).to_contain_text("VTEC above S001")
    expect(page.locator("#notices")).to_contain_text("2 days still to be processed")
    work_off_queue()
    expect(page.locator("#extent")).to_have_text("2 of 2 days.")
    expect(page.locator("#notices")).to_have_text("These values are simulated, not measured.")

    name, data = downloaded(page, page.get_by_role("link", name="Download CSV"))
    assert main(["tec", *map(str, files), "--per-station", "--out", str(tmp_path / name)]) == 0
    assert data == (tmp_path / name).read_bytes()
    in_file = [float(line.split(b",")[4]) for line in data.splitlines()[1:]]
    assert plotted(page.locator("[data-chart=span]"))["VTEC"]["y"] == [*in_file, None]
    assert plotted(page.locator("[data-chart=hours]"))["VTEC"]["z"] == [in_file[:288], in_file[288:]]


def test_a_point_shows_its_gaps_its_kp_and_its_background_and_the_address_holds_it(new_page, people, campaign):
    run, *_ = (finished_run(campaign, full_result(dt.date(2024, 5, day)), products=()) for day in (9, 11))
    page, span = new_page(people.viewer, allow=("status of 400",)), "first_day=2024-05-09&last_day=2024-05-11"
    page.goto(f"/map/{run.pk}/?point=16,-61.5")
    page.get_by_role("link", name="Plot all days").click()
    expect(page).to_have_url(re.compile(f"series/.*lat=16.00&lon=-61.50&{span}"))
    traces = plotted(page.locator("[data-chart=span]"))
    assert [at for at, value in enumerate(traces["VTEC"]["y"]) if value is None] == [96, 193]
    assert traces["Kp"]["y"][1:] == [8.7, 9.0]
    assert "Only background" not in traces
    assert set(plotted(page.locator("[data-chart=hours]"))["VTEC"]["z"][1]) == {None}
    expect(page.locator("#gaps")).to_contain_text("Not processed2024-05-10")

    page.get_by_label("Longitude").fill("100")
    page.get_by_role("button", name="Show").click()
    expect(page.locator("#notices")).to_contain_text("these values are only the background")
    page.set_viewport_size(PHONE)
    page.reload()
    expect(page.locator("h1")).to_contain_text("16.0° N, 100.0° E")
    assert {"Only background", "VTEC"} & set(plotted(page.locator("[data-chart=span]"))) == {"Only background"}
    assert "Only background" in plotted(page.locator("[data-chart=hours]"))
    assert serious_findings(page) == []
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]

    for path, name in ((f"/runs/{run.pk}/stations/BELE/", "BELE"), (f"/campaigns/{campaign.pk}/", "ABMF")):
        page.goto(path)
        page.get_by_role("link", name="Plot all days").click()
        expect(page).to_have_url(re.compile(f"station={name}&scope=campaign&{span}$"))
        expect(page.locator("#extent")).to_have_text("2 of 3 days.")
    page.get_by_label("Last day").fill("2025-12-31")
    page.get_by_role("button", name="Show").click()
    expect(page.locator("#notices")).to_contain_text("Ask for at most 366")
