"""The operator hears of a name or a code that is another organization's."""

from ionoweb.store.models import Notice
from tests.support.api import Caller
from tests.support.store import make_campaign, run_at


def told():
    return list(Notice.objects.order_by("id").values_list("subject", flat=True))


def test_a_taken_name_or_code_is_told_once(people):
    stranger = Caller(people.stranger)
    for name in ("First", "Second"):  # both have the code that nobody chose
        stranger("POST /organizations", {"name": name})
    stranger("PATCH /organizations/other", {"name": "Survey Agency North", "agency_code": "OTH"})
    assert told() == []
    for code in ("agy", "OTH", "AGY"):
        stranger("PATCH /organizations/other", {"agency_code": code})
    stranger("PATCH /organizations/first", {"name": "SURVEY-Agéncy."})
    stranger("POST /organizations", {"name": "Second", "agency_code": "SEC"})
    assert told() == [
        "The organization other uses the agency code AGY of agency",
        "The organization first uses the name “SURVEY-Agéncy.” of agency",
        "The organization second-2 uses the name “Second” of second",
    ]


def test_so_is_a_code_that_only_a_runs_settings_take(people):
    for code in ("OTH", "AGY", "AGY"):
        run_at(make_campaign(people.other_organization), [(0, 0)], agency=code)
    assert told() == ["The organization other uses the agency code AGY of agency"]
