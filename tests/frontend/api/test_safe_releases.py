"""No address loses biases without a yes, and a release says where its values came from."""

import pytest

from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.bias_rows import bias_rows, bias_table
from ionoweb.pipeline.report import InputRecord, Parts
from ionoweb.pipeline.reporting.credits import BiasFile, BiasFiles
from ionoweb.store.models import AuditEntry, BiasRelease, Run
from tests.frontend.api.test_releases import RELEASES, preview, publish
from tests.support.api import Caller
from tests.support.damage import harm_rows
from tests.support.samples.releases import RECEIVERS, SATELLITES, anchored_run, bias_run, by_name, solution, without

ADDRESSES = ["latest", "2020-01", "2020-01-01", "2020-01-02"]


@pytest.fixture
def admin(people):
    return Caller(people.admin)


@pytest.fixture
def maps(admin, campaign):
    """The two runs of release 1."""
    runs = [bias_run(campaign, day) for day in (1, 2)]
    publish(admin, *runs)
    return runs


def given(admin, addresses=ADDRESSES):
    return [admin.send(f"GET {RELEASES}/{address}").json().get("number") for address in addresses]


def ticked(admin):
    return admin.pages.get("/releases/agency/new/").context["suggested"]


def both_pairs(**sigmas):
    return bias_table([*bias_rows(solution(**sigmas)), *bias_rows(solution(datum_ns=1, pair=("C1C", "C2W")))])


def test_the_default_keeps_what_the_standing_release_has(admin, campaign, maps):
    for day in (1, 2):
        anchored_run(campaign, day)
    assert ticked(admin) == {run.pk for run in maps}
    third = anchored_run(campaign, 3)
    assert ticked(admin) == {run.pk for run in (*maps, third)}
    assert not any(change["lost_count"] for change in preview(admin, *maps, third)["changes"])
    Run.objects.filter(pk__in=[run.pk for run in maps]).update(state="failed")
    assert ticked(admin) == set()
    assert "would lose 12 biases that release 1 gives" in admin.pages.get("/releases/agency/new/").text


def test_a_loss_needs_a_yes_for_the_release_that_suffers_it(admin, campaign, maps):
    runs = [anchored_run(campaign, day) for day in (1, 2)]
    (change,) = preview(admin, *runs)["changes"]
    assert (change["addresses"], change["release"], change["lost_count"]) == (ADDRESSES, 1, 12)
    assert change["losses"] == [f"GPS C1W-C2W of 12 satellites: {', '.join(SATELLITES)}"]
    for numbers in ([], [7]):
        assert "would lose 12 biases" in publish(admin, *runs, may_replace=numbers, status=400)["detail"]
    assert BiasRelease.objects.count() == 1
    publish(admin, *runs, may_replace=[1])
    assert given(admin) == [2] * 4
    assert AuditEntry.objects.filter(text__contains="Accepted the loss of 12 biases that release 1").count() == 1


def test_a_program_that_knows_of_no_yes_still_publishes_and_loses_nothing(admin, campaign, maps):
    runs = [anchored_run(campaign, day) for day in (1, 2, 3)]
    release = publish(admin, *runs)
    assert release["withheld_from"] == ["latest", "2020-01", "2020-01-01", "2020-01-02"]
    assert "lacks 12 biases that release 1 gives" in release["notes"][-1]
    assert given(admin, [*ADDRESSES, "2020-01-03", "2"]) == [1, 1, 1, 1, 2, 2]
    assert publish(admin, *runs, status=200)["number"] == 2
    assert publish(admin, *runs, may_replace=[1])["withheld_from"] == []
    assert given(admin) == [3] * 4


def test_a_later_day_may_lack_a_station_but_not_its_satellites(admin, campaign, maps):
    fewer = solution(without(SATELLITES, "G01"), without(RECEIVERS, "BELE"))
    publish(admin, bias_run(campaign, 2, fewer), may_replace=[], status=400)
    publish(admin, anchored_run(campaign, 3), may_replace=[], status=400)
    publish(admin, bias_run(campaign, 3, fewer), may_replace=[])
    assert given(admin) == [2, 1, 1, 1]


def test_damaged_rows_do_not_hide_a_loss(admin, campaign, maps):
    harm_rows("UPDATE store_releasedbias SET source = 'Other'")
    admin(f"GET {RELEASES}/1/biases", status=409)
    publish(admin, anchored_run(campaign, 1), may_replace=[], status=400)


def test_the_preview_names_exactly_the_addresses_that_then_change(admin, campaign):
    runs = {day: bias_run(campaign, day) for day in (1, 2, 3, 4)}
    every = ["latest", "2020-01", *(f"2020-01-0{day}" for day in range(1, 6))]
    for days in ([2], [1, 2], [1, 3], [3], [1], [2, 3], [2, 4], [1, 4], [4]):
        chosen, before = [runs[day] for day in days], given(admin, every)
        told = {name: each["release"] for each in preview(admin, *chosen)["changes"] for name in each["addresses"]}
        publish(admin, *chosen)
        after = given(admin, every)
        assert told == {name: old for name, old, new in zip(every, before, after, strict=True) if old != new}
    assert preview(admin, bias_run(campaign, 5, simulated=True))["changes"] == []


def test_the_method_the_anchor_and_the_warnings_are_published(admin, campaign):
    warnings = ("CHPI has few arcs.", "bele0010.20o: BELE is cut short.")
    publish(admin, anchored_run(campaign, 1, warnings=warnings), left_out=["BELE"])
    admin("PATCH /catalogues/agency", {"is_public": True})
    visitor = Caller()
    (run,) = visitor(f"GET {RELEASES}/1")["runs"]
    assert (run["method"], run["anchors"]) == ("dcb", ["ABMF"])
    assert run["warnings"] == [warnings[0], "a station's file: a station is cut short."]
    anchor, other = visitor(f"GET {RELEASES}/1/biases")["items"]
    assert (anchor["source"], anchor["sigma_ns"]) == ("Copied from the value given for this anchor", 0.5)
    assert other["source"].endswith("anchored at ABMF") and other["sigma_ns"] == 0.3
    files = (visitor(f"GET {RELEASES}/1/files/{kind}").decode().replace("#", "") for kind in ("sinex", "dcb"))
    for text in (" ".join(text.split()) for text in (*files, visitor.pages.get("/releases/agency/1/").text)):
        assert "anchored at ABMF" in text and warnings[0] in text and "this anchor: GPS C1W-C2W of ABMF." in text
        assert "bele" not in text.lower().replace("labeled", "")


def test_p1_c1_from_a_file_is_credited_and_never_has_an_rms_of_zero(admin, campaign):
    files = BiasFiles((BiasFile("P1C12001.DCB", "CODE", tuple(without(SATELLITES, "G12"))),))
    publish(admin, *(bias_run(campaign, day, both_pairs(), details=Parts.of(files)) for day in (1, 2)))
    data = admin(f"GET {RELEASES}/1/files/p1c1")
    assert data.startswith(b"2-DAY P1-C1 DCB COPY OF CODE, ENDING D002, 2020") and b"month" not in data.lower()
    assert b"Copied from CODE's file P1C12001.DCB: GPS C1W-C1C of G01" in data
    assert by_name(read_biases("p", data), "sigma_ns") == dict.fromkeys(SATELLITES, 0.03) | {"G12": 0.269}
    assert admin(f"GET {RELEASES}/1/files/dcb").startswith(b"AGY'S 2-DAY GNSS P1-P2 DCB SOLUTION")


def test_a_run_of_an_earlier_version_credits_its_bias_file(admin, campaign):
    publish(admin, bias_run(campaign, 1, both_pairs(), inputs=(InputRecord("P1C12001.DCB", "biases", "0" * 64),)))
    data = admin(f"GET {RELEASES}/1/files/p1c1")
    assert data.startswith(b"1-DAY P1-C1 DCB COPY OF INPUT") and b"Copied from the file P1C12001.DCB" in data


def test_a_held_pair_plus_a_copied_p1_c1_is_no_estimate(admin, campaign):
    files = Parts.of(BiasFiles((BiasFile("p1c1.dcb", "CODE", ("G01",)),)))
    table = both_pairs(sigmas_ns=(0.001, 0.3))
    publish(admin, bias_run(campaign, 1, table, settings={"satellite_biases": "map.inx"}, details=files))
    sources = [bias["source"] for bias in admin(f"GET {RELEASES}/1/biases?q=C1C")["items"]]
    assert sources[:2] == ["Copied from the file map.inx and CODE's file p1c1.dcb", "Maps and biases"]


def test_held_satellites_are_credited_and_a_mixed_mean_is_partly_copied(admin, campaign):
    held = bias_run(campaign, 1, solution(sigmas_ns=(0.001, 0.3)), settings={"satellite_biases": "cas.bia"})
    publish(admin, held)
    publish(admin, held, bias_run(campaign, 2))
    first, second = (admin(f"GET {RELEASES}/{number}/biases")["items"] for number in (1, 2))
    assert (first[0]["source"], first[0]["sigma_ns"]) == ("Copied from the file cas.bia", 0.03)
    assert second[0]["source"] == "Maps and biases; Partly copied from the file cas.bia"
    assert first[-1]["source"] == second[-1]["source"] == "Maps and biases"
