"""The rule by which a run answers: in the API, on the front page and in the list of days."""

import pytest
from django.db import connection
from pytest_django.asserts import assertContains

from ionoweb.store.models import Organization, Run
from tests.support.api import Caller
from tests.support.samples.releases import january
from tests.support.store import make_campaign, run_at

ALICE, EUROPE, OCEAN = (-23.7, 133.9), [(52.0, 4.4), (49.1, 12.9), (40.4, -4.2)], (-30, 100)


def answer(caller, place=ALICE, query="", day=1):
    return caller(f"GET /vtec?lat={place[0]}&lon={place[1]}&time={january(day)}T06:00{query}")


def everywhere(caller, place=EUROPE[0]):
    """Return the run that the API, the front page and the list of days all give."""
    (listed,) = caller("GET /days")["items"]
    (run_id,) = {answer(caller, place)["run_id"], caller.pages.get("/").context["run"].pk, listed["run_id"]}
    return run_id


@pytest.fixture
def public(organization):
    Organization.objects.filter(pk=organization.pk).update(is_featured=True)
    return make_campaign(organization, is_public=True)


@pytest.fixture
def theirs(people):
    return make_campaign(people.other_organization, is_public=True)


def test_a_visitor_gets_the_run_that_superseded_the_others_even_beside_a_station_that_it_dropped(public, people):
    run_at(public, [*EUROPE, ALICE])
    newer = run_at(public, EUROPE)
    for caller in (Caller(), Caller(people.viewer), Caller(people.stranger)):
        assert everywhere(caller, ALICE) == newer.pk


def test_a_run_with_a_station_at_the_place_answers_there_and_is_named(public, theirs, people):
    local, european = run_at(theirs, [ALICE]), run_at(public, EUROPE)
    for caller in (Caller(), Caller(people.viewer)):
        found = answer(caller)
        assert (found["run_id"], found["organization"], found["nearest_station_km"]) == (local.pk, "other", 0)
        assert answer(caller, OCEAN)["run_id"] == everywhere(caller) == european.pk
        ray = f"GET /slant-delay?lat=-23.7&lon=133.9&time={january(1)}T06:00&azimuth_deg=0&elevation_deg=45"
        assert caller(ray)["run_id"] == local.pk
    assert answer(Caller(), query="&organization=agency")["nearest_station_km"] == 14_208  # 127.78° of a great circle


def test_far_from_all_stations_the_nearer_network_answers_and_a_test_station_does_not_count(public, organization):
    fiji = run_at(public, [(-18.0, 178.0)])
    run_at(make_campaign(organization, is_public=True), [*EUROPE, (-18.0, -165.0)], hold_out="S003")
    assert answer(Caller(), (-18, -165))["run_id"] == answer(Caller(), (-18, 195))["run_id"] == fiji.pk


def test_an_organization_that_is_not_featured_takes_neither_the_front_page_nor_the_days(public, theirs, people):
    run_at(theirs, EUROPE[:1], day=2)
    assertContains(Caller().pages.get("/"), "features no public map")
    ours, rival = run_at(public, EUROPE[:2]), run_at(theirs, EUROPE)
    Caller(people.stranger)(f"PUT /runs/{rival.pk}/choice")
    assert everywhere(Caller()) == ours.pk
    assertContains(Caller().pages.get("/"), f"By Survey Agency (AGY) · run {ours.pk}")
    for query in ("organization=other", f"like={rival.pk}"):
        assert [day["organization"] for day in Caller()(f"GET /days?{query}")["items"]] == ["other"] * 2
    assert answer(Caller(people.stranger), EUROPE[0])["run_id"] == rival.pk


def test_between_featured_organizations_the_larger_network_answers_whatever_the_other_chooses(public, theirs, people):
    Organization.objects.update(is_featured=True)
    network, single = run_at(public, EUROPE), run_at(theirs, EUROPE[:1])
    Caller(people.stranger)(f"PUT /runs/{single.pk}/choice")
    assert everywhere(Caller()) == network.pk


def test_a_trial_answers_only_while_a_member_has_chosen_it(public, people):
    member, visitor = Caller(people.member), Caller()
    first, trial = run_at(public, EUROPE), run_at(public, EUROPE, elevation_mask_deg="20")
    assert everywhere(visitor) == first.pk
    listed = [(run["standing"], run["days_run_id"], run["differences"]) for run in visitor("GET /runs")["items"]]
    assert listed == [("trial", first.pk, {"Elevation mask": "20°"}), ("days_run", first.pk, {"Elevation mask": "10°"})]

    assert member(f"PUT /runs/{trial.pk}/choice")["standing"] == "days_run"
    later = run_at(public, EUROPE, elevation_mask_deg="20")
    assert everywhere(visitor) == trial.pk
    assert Caller(people.admin).pages.get("/releases/agency/new/").context["suggested"] == {trial.pk}
    history = member("GET /catalogues/agency/history/G01?source=runs")
    assert [point["number"] for point in history["series"][0]["points"]] == [trial.pk]
    assert visitor(f"GET /runs/{later.pk}")["differences"] == {"Elevation mask": "20°", "Input files": "set 2 of 2"}
    member(f"DELETE /runs/{trial.pk}/choice")
    assert everywhere(visitor) == later.pk


def test_only_the_organization_is_told_which_input_files_differ(public, people, monkeypatch):
    monkeypatch.setattr("frontend.views.runs.files_only_in", lambda run, other: ["private.rnx"])
    older, _ = run_at(public, EUROPE), run_at(public, EUROPE)
    for caller, is_told in ((Caller(), False), (Caller(people.stranger), False), (Caller(people.viewer), True)):
        assert ("private.rnx" in caller.pages.get(f"/runs/{older.pk}/").text) == is_told


def test_no_trial_is_a_run_after_a_poor_one_or_of_more_hours_or_under_another_code(public, people):
    poor = run_at(public, EUROPE, verdict="poor")
    steps = [{"until": "06:00", "systems": "G"}, {"until": "12:00"}, {}, {"agency": "XYZ"}, {"until": "06:00"}]
    assert [run_at(public, EUROPE, **settings).is_trial for settings in steps] == [False] * 4 + [True]
    assert "graded poor" in Caller(people.member)(f"PUT /runs/{poor.pk}/choice", status=400)["detail"]


def test_a_day_run_again_takes_over_from_one_of_a_version_without_qzss(public):
    run_at(public, EUROPE, systems="G,R,E,C")
    assert not run_at(public, EUROPE).is_trial


def test_a_choice_between_campaigns_holds_only_for_those_who_see_it(public, campaign, people):
    member = Caller(people.member)
    network, private = run_at(public, EUROPE), run_at(campaign, EUROPE[:1])
    assert everywhere(member) == network.pk
    member(f"PUT /runs/{private.pk}/choice")
    assert (everywhere(member), everywhere(Caller())) == (private.pk, network.pk)
    assert [run.pk for run in Caller().pages.get(f"/runs/{network.pk}/").context["same_day"]] == [network.pk]
    member(f"PUT /runs/{network.pk}/choice")
    assert everywhere(member) == network.pk


def test_the_repeat_of_a_damaged_run_inherits_its_choice(public, people):
    member = Caller(people.member)
    run_at(public, EUROPE)
    trial = run_at(public, EUROPE, elevation_mask_deg="20")
    member(f"PUT /runs/{trial.pk}/choice")
    Run.objects.filter(pk=trial.pk).update(damage="Cut.")
    repeat = run_at(public, EUROPE, elevation_mask_deg="20")
    run_at(public, EUROPE, elevation_mask_deg="20")
    assert everywhere(member) == repeat.pk != trial.pk
    member(f"DELETE /runs/{repeat.pk}/choice")
    assert not Run.objects.exclude(chosen_at=None)


def test_the_server_does_not_spend_seconds_on_compiling_the_ranking(db):
    with connection.cursor() as cursor:
        assert cursor.execute("SHOW jit").fetchone() == ("off",)
