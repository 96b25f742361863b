import datetime as dt
import hashlib
import io
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from django.db import IntegrityError, connection, transaction
from django.utils import timezone

from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.bias_rows import span_s
from ionoweb.formats.bias_sinex import write_bias_sinex
from ionoweb.formats.epochs import to_seconds
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.store.campaigns.uploads import accept_upload
from ionoweb.store.models import BiasRelease, Run
from tests.support.api import Caller
from tests.support.samples import products
from tests.support.samples.releases import RECEIVERS, SATELLITES, bias_run, by_name, january, solution, without
from tests.support.store import make_campaign

RELEASES = "/catalogues/agency/releases"
TRUTH = by_name(solution())


@pytest.fixture
def admin(people):
    return Caller(people.admin)


def publish(admin, *runs, status=201, **body):
    return admin(f"POST {RELEASES}", {"runs": [run.pk for run in runs], **body}, status=status)


def preview(admin, *runs, **body):
    return admin("POST /catalogues/agency/preview", {"runs": [run.pk for run in runs], **body})


def reference_file(campaign, biases, name="reference.bia"):
    return accept_upload(campaign, name, io.BytesIO(write_bias_sinex(biases, agency="REF")))[0].file


def test_a_day_is_published_as_its_run_gave_it(admin, campaign):
    run = bias_run(campaign, 1, products.run_biases())
    release = publish(admin, run, comment="First")
    assert (release["number"], release["period"], release["published_by"]) == (1, "day", "admin")
    assert [(each["id"], each["campaign"]) for each in release["runs"]] == [(run.pk, "Survey")]
    endings = ["DCB.BIA", "P1P2.DCB", "P1C1.DCB", "DCB.CSV", "OSB.BIA"]
    assert [file["name"] for file in release["files"]] == [f"AGY0OPSFIN_20200010000_01D_01D_{end}" for end in endings]
    sinex, dcb, p1c1, table, osb = (admin(f"GET {RELEASES}/1/files/{file['name']}") for file in release["files"])
    assert hashlib.sha256(sinex).hexdigest() == release["files"][0]["sha256"]
    assert sorted(read_biases("s", sinex).value_ns) == sorted(products.run_biases().value_ns)
    assert by_name(read_biases("d", dcb))["ABMF"] == 8.5 and by_name(read_biases("p", p1c1)) == {"G01": 1.0}
    assert b"receiver,BELE,G,C1C,C2W,-1.2500,0.2500\n" in table
    assert bias_ns(read_biases("o", osb), "G", "C1W", "", satellite="G02") == pytest.approx(-10.82, abs=0.001)


def test_a_month_is_aligned_and_can_leave_stations_out(admin, campaign):
    tables = {3: solution(datum_ns=5), 1: solution(without(SATELLITES, "G02")), 9: solution(datum_ns=-2)}
    release = publish(admin, *(bias_run(campaign, day, table) for day, table in tables.items()), left_out=["bele"])
    assert (release["period"], release["left_out"]) == ("month", ["BELE"])
    assert release["files"][0]["name"] == "AGY0OPSFIN_20200010000_09D_09D_DCB.BIA"
    sinex = admin(f"GET {RELEASES}/2020-01/files/sinex")
    assert by_name(read_biases("s", sinex)) == pytest.approx(without(TRUTH, "BELE"), abs=1e-4)
    assert span_s(read_biases("s", sinex)) == (to_seconds(january(1)), to_seconds(january(10)))
    assert b"BELE" not in sinex
    assert [bias["days"] for bias in admin(f"GET {RELEASES}/1/biases?limit=3")["items"]] == [3, 2, 3]


def test_runs_that_make_no_release_are_refused_with_the_reason(admin, campaign, people):
    run, failed = bias_run(campaign, 1), bias_run(campaign, 2)
    Run.objects.filter(pk=failed.pk).update(state="failed")
    elsewhere = bias_run(campaign, 3, equipment={"ABMF": {"lat_deg": 48.0}})
    refused = {
        "Choose from 1": (),
        "is failed": (run, failed),
        "one calendar month": (run, bias_run(campaign, dt.date(2021, 1, 1))),
        "are simulated and the others are not": (run, bias_run(campaign, 4, simulated=True)),
        "ABMF is at different places": (run, elsewhere),
        "has no run": (bias_run(make_campaign(people.other_organization, is_public=True), 1),),
    }
    for reason, runs in refused.items():
        assert reason in publish(admin, *runs, status=400)["detail"]
    assert "no station 'ZZZZ'" in publish(admin, run, left_out=["ZZZZ"], status=400)["detail"]
    assert "no station ''" in publish(admin, run, left_out=[""], status=400)["detail"]
    assert publish(admin, run, elsewhere, left_out=["ABMF"])["number"] == 1


def test_the_preview_compares_on_a_common_datum_and_publishes_nothing(admin, campaign):
    first = bias_run(campaign, 1)
    assert preview(admin, first)["last_release"] is preview(admin, first)["reference"] is None
    publish(admin, first)
    moved = bias_run(campaign, 2, solution(receivers=RECEIVERS | {"BELE": 1.75}, datum_ns=4))
    file = reference_file(campaign, solution(receivers=RECEIVERS | {"BELE": 1.25}, datum_ns=-1))
    seen = preview(admin, moved, reference_file=file.pk)
    for name, shift_ns, bele_ns in (("last_release", 4, 3.0), ("reference", 5, 0.5)):
        (pair,) = seen[name]["pairs"]
        found = [pair["datum_shift_ns"], pair["satellite_rms_ns"], *(x["difference_ns"] for x in pair["receivers"])]
        assert found == pytest.approx([shift_ns, 0, 0, bele_ns, 0], abs=1e-3)
    assert seen["last_release"]["label"] == "Release 1 (2020-01-01)"
    assert (preview(admin, first)["published_as"], BiasRelease.objects.count()) == (1, 1)


def test_the_runs_own_references_are_averaged_like_the_runs(admin, campaign, people):
    runs = []
    for day, bele_ns in ((1, -1.35), (2, -1.55)):
        file = reference_file(campaign, solution(receivers=RECEIVERS | {"BELE": bele_ns}, datum_ns=day), f"{day}.bia")
        runs.append(bias_run(campaign, day, settings={"reference": file.sha256}))
    reference = preview(admin, *runs)["reference"]
    assert reference["label"] == "The mean of 1.bia to 2.bia"
    assert reference["pairs"][0]["receivers"][1]["difference_ns"] == pytest.approx(0.2, abs=1e-3)
    theirs = reference_file(make_campaign(people.other_organization), solution())
    admin("POST /catalogues/agency/preview", {"runs": [runs[0].pk], "reference_file": theirs.pk}, status=400)


def test_stable_addresses(admin, campaign):
    def numbers(*names):
        answers = (admin.send(f"GET {RELEASES}/{name}") for name in names)
        return [answer.json().get("number") or answer.status_code for answer in answers]

    runs = {day: bias_run(campaign, day) for day in (1, 2, 5)}
    for chosen in ([5], [1, 2, 5], [1]):
        publish(admin, *(runs[day] for day in chosen))
    assert numbers("latest", "2020-01-01", "2020-01-03", "2020-01-05", "2020-01") == [1, 3, 2, 1, 2]
    assert numbers("2020-01-06", "2020-02", "4", "2020-13", "newest") == [404, 404, 404, 400, 400]
    again = publish(admin, runs[5], left_out=["ABMF"])
    assert again["files"][0]["name"].startswith("AGY1OPS") and numbers("latest") == [4]
    admin(f"POST {RELEASES}/4/withdraw", {"reason": "Wrong station."})
    assert numbers("latest", "2020-01-05", "4") == [1, 1, 4]


def test_a_withdrawn_release_keeps_its_number_and_gives_its_reason(admin, campaign):
    run = bias_run(campaign, 1)
    publish(admin, run)
    published = admin(f"GET {RELEASES}/1/files/sinex")
    admin(f"POST {RELEASES}/1/withdraw", {"reason": " "}, status=400)
    for reason in ("Bad orbits.", "Another reason."):
        withdrawn = admin(f"POST {RELEASES}/1/withdraw", {"reason": reason})
        assert (withdrawn["withdrawal_reason"], withdrawn["withdrawn_by"]) == ("Bad orbits.", "admin")
    for part in ("files/sinex", "biases"):
        assert "Bad orbits." in admin(f"GET {RELEASES}/1/{part}", status=410)["detail"]
    assert admin(f"GET {RELEASES}/1/files/sinex?withdrawn=true") == published
    assert publish(admin, run)["number"] == 2


def test_the_database_refuses_every_change(admin, campaign):
    publish(admin, bias_run(campaign, 1))
    release, rows = BiasRelease.objects.get(), BiasRelease.objects.all()
    late = release.biases.first()
    late.pk = None

    def refused(change):
        with pytest.raises(IntegrityError, match="A release"), transaction.atomic():
            change()

    refused(lambda: rows.update(comment="Changed"))
    refused(lambda: rows.update(withdrawn_at=timezone.now()))
    refused(lambda: rows.update(withdrawn_at=timezone.now(), withdrawal_reason="Why", number=7))
    refused(lambda: release.biases.update(value_ns=0))
    refused(lambda: release.biases.all().delete())
    refused(lambda: connection.cursor().execute("DELETE FROM store_biasrelease"))
    refused(late.save)
    rows.update(withdrawn_at=timezone.now(), withdrawal_reason="Why")
    refused(lambda: rows.update(withdrawn_at=None))


def test_a_release_outlives_its_campaign_its_publisher_and_the_agency_code(
    admin, campaign, people, django_capture_on_commit_callbacks
):
    publish(admin, bias_run(campaign, 1))
    viewer = Caller(people.viewer)
    before = [viewer(f"GET {path}") for path in (f"{RELEASES}/1", f"{RELEASES}/1/files/sinex")]
    admin("PATCH /organizations/agency", {"agency_code": "NEW"})
    with django_capture_on_commit_callbacks(execute=True):
        admin(f"DELETE /campaigns/{campaign.pk}")
    people.admin.delete()
    assert [viewer(f"GET {path}") for path in (f"{RELEASES}/1", f"{RELEASES}/1/files/sinex")] == before
    assert b"2020-01-01 (deleted)" in viewer.pages.get("/releases/agency/1/").content
    assert viewer("GET /catalogues/agency/history/ABMF")["series"]


def test_clicks_at_once_make_one_release_and_no_gap_in_the_numbers(transactional_db, people, campaign):
    first, second = bias_run(campaign, 1), bias_run(campaign, 2)
    clicks, together = [(Caller(people.admin), run) for run in (first, first, first, second)], threading.Barrier(4)

    def click(caller, run):
        together.wait()
        try:
            return caller.send(f"POST {RELEASES}", {"runs": [run.pk]}).status_code
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        assert sorted(pool.map(click, *zip(*clicks, strict=True))) == [200, 200, 201, 201]
    assert list(BiasRelease.objects.values_list("number", flat=True)) == [2, 1]


def test_simulated_stays_labelled_and_never_stands_in_for_real(admin, campaign):
    release = publish(admin, bias_run(campaign, 9, simulated=True))
    for file in release["files"]:
        assert "SIMFIN" in file["name"] and b"simulated" in admin(f"GET {RELEASES}/latest/files/{file['kind']}").lower()
    for page in ("", "1/", "history/ABMF/"):
        assert b">Simulated<" in admin.pages.get(f"/releases/agency/{page}").content
    real = bias_run(campaign, 1)
    assert preview(admin, real)["last_release"] is None
    publish(admin, real)
    assert admin(f"GET {RELEASES}/latest")["number"] == 2
    admin(f"GET {RELEASES}/2020-01-09", status=404)
    history = admin("GET /catalogues/agency/history/ABMF")
    assert (history["simulated"], len(history["series"][0]["points"])) == (False, 1)


def test_a_public_catalogue_shows_releases_and_nothing_else_of_a_private_campaign(admin, campaign):
    publish(admin, bias_run(campaign, 1, datum="BELE is held at 1 ns."), left_out=["BELE"])
    bias_run(campaign, 2)
    visitor = Caller()
    admin("PATCH /catalogues/agency", {"is_public": True})
    paths = ("", "/1", "/1/biases", "/1/files/sinex", "/1/files/dcb", "/1/files/csv")
    shown = [visitor(f"GET {RELEASES}{path}") for path in paths]
    shown += [visitor.pages.get(f"/releases/agency/{page}").content for page in ("", "1/", "history/", "history/ABMF/")]
    text = str(shown).replace("Survey Agency", "")
    assert "ABMF" in text and not [word for word in ("BELE", "Survey", "admin", "2020-01-02") if word in text]
    visitor("GET /catalogues/agency/history/ABMF?source=runs", status=403)
    admin("PATCH /catalogues/agency", {"is_public": False})
    visitor(f"GET {RELEASES}/1/files/sinex", status=404)


@pytest.mark.parametrize("source", ["releases", "runs"])
def test_history_is_on_one_datum_and_marks_jumps_and_equipment(admin, campaign, source):
    for day in range(1, 7):
        table = solution(
            without(SATELLITES, f"G0{day}"), RECEIVERS | {"BELE": 2.75 if day > 3 else -1.25}, datum_ns=day
        )
        new = {"receiver_type": "POLARX5" if day > 3 else "NETR9", "firmware": "2" if day > 4 else "1"}
        run = bias_run(campaign, day, table, equipment={"BELE": new})
        if source == "releases":
            publish(admin, run)

    def history(name):
        return admin(f"GET /catalogues/agency/history/{name}?source={source}")

    newest = by_name(table)
    for name in ("ABMF", "g12"):
        (series,) = history(name)["series"]
        assert [point["value_ns"] for point in series["points"]] == pytest.approx([newest[name.upper()]] * 6)
        assert not any(point["jump_ns"] for point in series["points"])
    swapped = history("BELE")
    assert [point["jump_ns"] for point in swapped["series"][0]["points"]] == [*[None] * 3, pytest.approx(4), None, None]
    assert swapped["changes"] == [
        {"day": "2020-01-04", "text": "receiver changed from NETR9 to POLARX5"},
        {"day": "2020-01-05", "text": "firmware changed from 1 to 2"},
    ]
    assert admin(f"GET /catalogues/agency/history?source={source}")["items"] == [*SATELLITES, *RECEIVERS]


def test_history_of_receivers_alone_hangs_on_the_other_receivers(admin, campaign):
    bias_run(campaign, 1)
    bias_run(campaign, 2, solution({}, {"ABMF": 0.0, "BELE": -10.75 + 3}))
    (series,) = admin("GET /catalogues/agency/history/BELE?source=runs")["series"]
    assert [point["value_ns"] - TRUTH["BELE"] for point in series["points"]] == pytest.approx([0, 3])
