import csv
import io

import pytest

from ionoweb.store.models import RunStation
from tests.support.api import Caller
from tests.support.samples.releases import RECEIVERS, bias_run, solution

WATCH = "/organizations/agency/watch"


def test_the_rows_as_json_and_as_csv_with_the_worst_first(campaign, people):
    member = Caller(people.member)
    assert member(f"GET {WATCH}")["items"] == []
    for day in range(1, 11):
        table = solution(receivers=RECEIVERS | {"BELE": 1.75 if day > 8 else -1.25}, datum_ns=day)
        last = bias_run(campaign, day, table, equipment={"BELE": {"firmware": "=2" if day > 8 else "1"}})
    bias_run(campaign, 12, settings={"until": "06:00"})
    rows = member(f"GET {WATCH}")["items"]
    assert [(row["station"], row["state"]) for row in rows] == [("BELE", "jump"), ("ABMF", "sound"), ("CHPI", "sound")]
    (alert,) = rows[0]["alerts"]
    assert alert["text"] == (
        "The GPS C1W-C2W bias jumped by +3.0 ns on 2020-01-09. On 2020-01-09, firmware changed from 1 to =2."
    )
    assert (rows[0]["run"], rows[0]["change_ns"], rows[0]["completeness_percent"]) == (last.pk, pytest.approx(3), 100)
    assert rows[1]["bias_ns"] == pytest.approx(last.biases.get(station="ABMF").value_ns)
    assert [point["value_ns"] for point in rows[1]["history"]] == pytest.approx([rows[1]["bias_ns"]] * 10)
    table = list(csv.DictReader(io.StringIO(member(f"GET {WATCH}.csv").decode())))
    assert [float(line["bias_ns"]) for line in table] == pytest.approx([row["bias_ns"] for row in rows], abs=1e-3)
    assert table[0]["equipment_changes"] == "2020-01-09: firmware changed from 1 to =2"

    assert member(f"POST /organizations/agency/alerts/{alert['id']}/dismiss")["state"] == "dismissed"
    Caller(people.stranger)(f"POST /organizations/other/alerts/{alert['id']}/dismiss", status=404)
    damaged = bias_run(campaign, 11, solution(receivers=RECEIVERS | {"BELE": 1.75}))
    RunStation.objects.filter(run=damaged).update(firmware="altered")
    assert member(f"GET {WATCH}")["notes"] == [f"Run {damaged.pk} is damaged, and is not used."]
    assert [each["state"] for each in member("GET /organizations/agency/alerts")["items"]] == ["dismissed"]
    history = member("GET /catalogues/agency/history/BELE?source=runs")
    assert history["notes"] == [f"Run {damaged.pk} is damaged, and is not shown."] and "altered" not in str(history)


def test_a_name_is_no_formula_in_the_csv(campaign, people):
    bias_run(campaign, 1, equipment={"BELE": {"name": "=1+1"}})
    assert "\n'=1+1," in Caller(people.viewer)(f"GET {WATCH}.csv").decode()


def test_the_pages_say_why_there_can_be_no_mail(campaign, people, settings):
    member = Caller(people.member)
    bias_run(campaign, 1)
    for reason in ("has no mail server set up", "add an e-mail address"):
        for page in ("/stations/agency/", f"/campaigns/{campaign.pk}/"):
            assert reason in member.pages.get(page).text
        assert reason in member(f"PUT /campaigns/{campaign.pk}/mail", {"wanted": True}, status=400)["detail"]
        settings.EMAIL_ENABLED, people.member.email = True, ""
        people.member.save()
