from playwright.sync_api import expect

from ionoweb.pipeline.settings import parse_settings
from tests.support.browser import serious_findings
from tests.support.services import wait_for_run
from tests.support.store import upload


def test_a_run_on_the_worker_shows_its_baselines_and_an_arc(real_data, celery_worker, campaign, people, new_page):
    from worker.runs.control import start_runs

    day = real_data / "days" / "2021-001"
    stations = (next((day / "obs").glob(f"{name}*")) for name in ("cn00", "delf", "wsra", "zegv"))
    upload(campaign, *stations, day / "orbits" / "igs21385.sp3.gz")
    (run,) = start_runs(campaign, parse_settings({"method": "dcb", "anchor": "DELF=2"}), people.member)
    wait_for_run(run)
    stored = {bias.station: bias.value_ns for bias in run.biases.filter(system="G", obs1="C1W", obs2="C2W")}
    assert {bias.station for bias in run.biases.all()} == {"DELF", "WSRA", "ZEGV"}
    assert stored["DELF"] == 2
    assert {product.kind for product in run.products.all()} == {"sinex", "dcb", "csv", "report"}

    page = new_page(people.viewer)
    page.goto(f"/runs/{run.pk}/")
    section = page.locator("#differences")
    expect(section).to_contain_text("without a bias: CN00")
    expect(section.get_by_role("row", name="ZEGV GPS C1W-C2W")).to_contain_text(f"{stored['ZEGV']:.2f}")
    expect(section.locator("#baseline-arc .legend")).to_contain_text("DELF-WSRA, G")
    lines = section.locator("#baseline-map")
    before = lines.screenshot()
    section.get_by_label("Baseline", exact=True).select_option("WSRA-ZEGV")
    expect(section.locator("#baseline-arc .legend")).to_contain_text("WSRA-ZEGV, G")
    assert lines.screenshot() != before
    assert serious_findings(page) == []
