"""From upload to download on real data, through a real worker."""

import numpy as np
import pytest
from playwright.sync_api import expect

from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.ionex import read_ionex
from tests.support.browser import until
from tests.support.jobs.real_days import read_bias_csv
from tests.support.pages import downloaded, pixels, plotted
from tests.support.services import PATIENCE_S


def assert_same_biases(found, expected):
    for column in ("satellite", "station", "obs1", "obs2"):
        np.testing.assert_array_equal(getattr(found, column), getattr(expected, column))
    # The worker and the shell may use different numbers of threads, which can tip a last digit.
    np.testing.assert_allclose(found.value_ns, expected.value_ns, rtol=0, atol=1.1e-4)
    np.testing.assert_allclose(found.sigma_ns, expected.sigma_ns, rtol=0, atol=1.1e-4)


def assert_fading_follows_the_network(page):
    def grey_at(lat, lon):
        world = pixels(page, "field-colours")
        return world[int((90 - lat) / 180 * world.shape[0]), int((lon + 180) / 360 * world.shape[1]), 3] < 100

    expect(page.locator(".viewer")).to_have_attribute("data-layer", "vtec")
    until(page, lambda: grey_at(-60, -90))  # no station within 3,000 km
    assert not any(grey_at(*place) for place in ((51, 4), (-16, -48), (-24, 134)))  # BRUX, BRAZ and ALIC


def test_the_browser_gives_the_command_lines_numbers(new_page, people, celery_worker, real_data, processed):
    day, page = real_data / "days/2020-001", new_page(people.member)
    page.goto("/")
    page.get_by_role("link", name="Upload files").click()
    with page.expect_file_chooser() as choosing:
        page.get_by_role("button", name="Choose files").click()
    choosing.value.set_files([path for part in ("obs", "orbits", "aux") for path in (day / part).iterdir()])
    expect(page.locator("#understood")).to_contain_text("33 stations on 1 day", timeout=1000 * PATIENCE_S)
    expect(page.locator(".day-found .badge")).to_have_text("Ready")

    shares = []
    page.expose_function("noteProgress", shares.append)
    page.add_init_script(
        "setInterval(() => noteProgress(document.querySelector('[data-progress] progress')?.value), 50)"
    )
    page.get_by_role("button", name="Start").click()
    expect(page.locator(".verdict h2")).to_have_text("Good result", timeout=1000 * PATIENCE_S)
    expect(page.locator(".viewer")).to_have_attribute("data-layer", "vtec")
    assert len({share for share in shares if share and share < 1}) > 1

    assert_fading_follows_the_network(page)

    out = processed("2020-001")
    shell_biases = read_bias_csv(out)
    page.locator("#pair").select_option("GPS C1W-C2W")
    page.get_by_label("Search satellite biases").fill("G05 C1W-C2W")
    cell = page.get_by_role("group", name="Satellite biases").locator("tbody tr:visible td:nth-child(3)")
    assert float(cell.text_content()) == pytest.approx(shell_biases["G05", "G", "C1W", "C2W"][0], abs=1e-3)
    assert len(next(iter(plotted(page.locator("[data-chart=satelliteBiases]")).values()))["x"]) >= 30

    (shell_ionex,), (shell_sinex,) = out.glob("*.INX"), out.glob("*.BIA")
    name, ionex = downloaded(page, page.get_by_role("link", name="IONEX maps"))
    assert name == shell_ionex.name.replace("IOW", "AGY")
    assert downloaded(page, page.get_by_role("link", name="IONEX for RTKLIB")) == ("agyg0010.20i", ionex)
    ours, theirs = read_ionex(name, ionex).maps, read_ionex("shell", shell_ionex.read_bytes()).maps
    for found, expected in ((ours.vtec_tecu, theirs.vtec_tecu), (ours.rms_tecu, theirs.rms_tecu)):
        np.testing.assert_allclose(found, expected, rtol=0, atol=0.1001)
        assert np.mean(found != expected) < 1e-3
    sinex = downloaded(page, page.get_by_role("link", name="Bias-SINEX"))
    assert_same_biases(read_biases(*sinex), read_biases("shell", shell_sinex.read_bytes()))
