"""The PDFs, as a reader of PDF shows them."""

import dataclasses
import datetime as dt
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pypdfium2
import pytest

from frontend.summaries.sheet import HEIGHT_PT, WIDTH_PT, pdf
from ionoweb.pipeline.plans import DayPlan, Skipped
from ionoweb.pipeline.report import Verdict
from ionoweb.pipeline.settings import Settings
from ionoweb.store.models import Campaign, Organization, Run
from ionoweb.store.runs.states import create_run
from tests.support.pages import full_result
from tests.support.samples.products import DAY, day_biases
from tests.support.store import finished_run, made_up_result

NAME = r"<b>Net</b> $\frac{$ 50% Сеть Δίκτυο 北京"


def pages_of(data):
    """Return each page's text on one line, after checking that none of it leaves the page."""
    texts = []
    for page in pypdfium2.PdfDocument(data):
        text = page.get_textpage()
        boxes = np.array([text.get_rect(at) for at in range(text.count_rects())])
        assert boxes.min() > 5 and boxes[:, 2].max() < WIDTH_PT - 25 and boxes[:, 3].max() < HEIGHT_PT - 5
        texts.append(" ".join(text.get_text_range().split()))
    return texts


def summary(client, owner):
    answer = client.get(f"/api/v1/{'runs' if isinstance(owner, Run) else 'campaigns'}/{owner.pk}/summary.pdf")
    assert answer["Content-Type"] == "application/pdf"
    return pages_of(answer.getvalue())


def assert_has(text, *parts):
    assert [part for part in parts if part not in text] == []


@pytest.fixture(autouse=True)
def viewer(client, people):
    client.force_login(people.viewer)


@pytest.mark.filterwarnings("ignore:Glyph")
def test_a_run_has_its_verdict_map_biases_omissions_and_citation(client, campaign):
    Campaign.objects.update(name=NAME)
    run = finished_run(campaign, full_result())
    first, second = summary(client, run)
    assert_has(first, NAME, "Good result", "Made up for a test.", "VTEC, TECU", "How to cite", f"/runs/{run.pk}/")
    assert_has(second, "Satellites, GPS C1W-C2W", "9.50 ± 0.25", "has no L2 observations", "below the mask (5.0%)")
    assert "imulated" not in first + second
    for page in (f"/runs/{run.pk}/", f"/campaigns/{campaign.pk}/"):
        assert f"/api/v1{page}summary.pdf" in client.get(page).text


def test_the_longest_texts_leave_a_simulated_run_without_maps_on_two_pages(client, campaign):
    Campaign.objects.update(name="W" * 200)
    Organization.objects.update(name="Ж\u202e\x07" * 30)
    skipped = tuple(Skipped(f"f{n}", f"f{n} is {chr(97 + n % 26) * 300}.") for n in range(260))
    long = {"verdict": Verdict("poor", "Very bad. " * 300), "warnings": ("Odd. " * 200,) * 50, "skipped": skipped}
    result = made_up_result(names=("A$_$",), simulated=True, datum="Zero. " * 300, **long)
    biases = day_biases(("G", "A$_$", "C1C-C2W", 1.5))
    first, second = summary(client, finished_run(campaign, dataclasses.replace(result, maps=None, biases=biases)))
    assert_has(
        first, "SIMULATED", "Poor result", "makes no map", "Simulated code biases of 2020-01-01", "Natural Earth"
    )
    assert_has(second, "SIMULATED", "A$_$", "more. The run's page has them all.", "Warnings", "Odd.")


def test_a_campaign_counts_one_run_a_day_and_tells_outsiders_less(client, campaign):
    def stored(days, level="good", **fields):
        result = made_up_result(DAY + dt.timedelta(days), verdict=Verdict(level, f"It is {level}."), **fields)
        return finished_run(campaign, result, products=())

    assert "no finished run" in client.get(f"/api/v1/campaigns/{campaign.pk}/summary.pdf").json()["detail"]
    stored(3, simulated=True)
    assert all("SIMULATED" in page for page in summary(client, campaign))
    best = stored(0, names=("ABMF", "BELE", "CEBR"))
    stored(0, "poor"), stored(1, "poor"), stored(2, "fair"), stored(364)
    Run.objects.filter(pk=stored(5).pk).update(report={"day": "changed"})
    failed = create_run(campaign, DayPlan(DAY + dt.timedelta(4), ()), Settings())
    Run.objects.filter(pk=failed.pk).update(state="failed", error="secret.rnx has no orbits.")
    first, second = summary(client, campaign)
    assert_has(first, "6 days: 2 good, 1 fair, 1 poor, 2 without a result", f"2020-01-01 alone, run {best.pk}")
    assert_has(second, "2020-01-05: secret.rnx", "2020-01-06: The stored result is damaged", "2020-01-02: Poor.")
    assert_has(second, "359 days in between", "2 other runs")
    assert "SIMULATED" not in first
    Campaign.objects.update(is_public=True)
    client.logout()
    assert "2020-01-05: The run failed." in summary(client, campaign)[1]


def test_threads_do_not_mix_their_pages(campaign):
    def written(name):
        return pdf(campaign, name, "", lambda sheet: sheet.text(f"{name} " * 40, 9), None)

    names = ["Alpha", "Бета", "Γάμμα", "Delta"]
    with ThreadPoolExecutor(4) as pool:
        files = list(pool.map(written, names))
    assert [pages_of(data)[0].count(name) for data, name in zip(files, names, strict=True)] == [40] * 4
