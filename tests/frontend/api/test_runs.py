import datetime as dt

import pytest

from ionoweb.pipeline.settings import OPTIONS
from ionoweb.store.models import Run, Step
from tests.support.pages import add_station, call
from tests.support.store import finished_run, made_up_result, make_campaign


@pytest.fixture
def run(client, people, campaign):
    """A queued run, started by the member, who stays signed in."""
    add_station(campaign)
    client.force_login(people.member)
    (started,) = call(client, "POST", f"/campaigns/{campaign.pk}/runs", {"settings": {"systems": "g"}}).json()
    return Run.objects.get(pk=started["id"])


def test_starting_twice_gives_one_run(client, run):
    (again,) = call(client, "POST", f"/campaigns/{run.campaign_id}/runs", {"settings": {"systems": "G"}}).json()
    assert (again["id"], again["state"], again["day"]) == (run.pk, "queued", "2020-01-01")


def test_only_the_chosen_days_start(client, run):
    add_station(run.campaign, start_s=86400)
    started = call(client, "POST", f"/campaigns/{run.campaign_id}/runs", {"days": ["2020-01-02"]}).json()
    assert [each["day"] for each in started] == ["2020-01-02"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"elevation_mask_deg": "90"}, "Give a number from 5 to 40"),
        ({"colour": "red"}, "no setting 'colour'"),
        ({"reference": "0" * 64}, "cannot be started"),
    ],
)
def test_a_bad_setting_is_explained(client, run, settings, message):
    answer = call(client, "POST", f"/campaigns/{run.campaign_id}/runs", {"settings": settings})
    assert (answer.status_code, Run.objects.count()) == (400, 1)
    assert message in answer.json()["detail"]


def test_a_file_given_by_name_is_answered_with_its_checksum(client, run):
    file = run.campaign.files.first()
    for path in (f"/campaigns/{run.campaign_id}/runs", f"/runs/{run.pk}/again"):
        answer = call(client, "POST", path, {"settings": {"reference": file.name}})
        assert answer.status_code == 400
        assert f"For {file.name}, give {file.sha256}" in answer.json()["detail"]


def test_cancel_retry_and_again(client, run):
    assert call(client, "POST", f"/runs/{run.pk}/cancel").json()["state"] == "cancelled"
    assert call(client, "POST", f"/runs/{run.pk}/retry").json()["state"] == "queued"
    other = call(client, "POST", f"/runs/{run.pk}/again", {"settings": {"elevation_mask_deg": "20"}}).json()
    settings = client.get(f"/api/v1/runs/{other['id']}").json()["settings"]
    assert other["id"] != run.pk
    assert (settings["systems"], settings["elevation_mask_deg"]) == ("G", "20")


def test_viewers_watch_and_strangers_see_nothing(client, people, run):
    changes = [
        f"/campaigns/{run.campaign_id}/runs",
        *(f"/runs/{run.pk}/{verb}" for verb in ("cancel", "retry", "again")),
    ]
    for user, reads, refusal in ((people.viewer, 200, 403), (people.stranger, 404, 404)):
        client.force_login(user)
        assert client.get(f"/api/v1/runs/{run.pk}").status_code == reads
        assert client.get("/api/v1/runs").json()["count"] == (reads == 200)
        assert {call(client, "POST", path).status_code for path in changes} == {refusal}


def test_the_stages_follow_the_steps(client, run):
    def active():
        stages = client.get(f"/api/v1/runs/{run.pk}").json()["stages"]
        return [(number, stage["detail"]) for number, stage in enumerate(stages) if stage["state"] == "active"]

    assert active() == [(0, "")]
    Run.objects.update(state="running", stage="Busy")
    assert active() == [(1, "Busy")]
    for kind, name, status in (("station", "A", "done"), ("station", "B", "working"), ("adjust", "", "working")):
        run.steps.create(organization=run.organization, kind=kind, station=name, status=status)
    assert active() == [(2, "1 of 2")]
    Step.objects.filter(kind="station").update(status="done")
    assert active() == [(3, "Busy")]


def test_each_day_has_one_run_and_a_campaign_keeps_to_its_own(client, people, organization, campaign):
    def days(query=""):
        return [(item["day"], item["run_id"]) for item in client.get(f"/api/v1/days{query}").json()["items"]]

    first, second = (finished_run(campaign, made_up_result(dt.date(2020, 1, day))).pk for day in (1, 2))
    newer = finished_run(make_campaign(organization, is_public=True), made_up_result(dt.date(2020, 1, 2))).pk
    assert days() == [("2020-01-02", newer)]
    client.force_login(people.viewer)
    assert days() == [("2020-01-01", first), ("2020-01-02", newer)]
    assert days(f"?like={first}") == [("2020-01-01", first), ("2020-01-02", second)]


def test_every_setting_is_listed(client, db):
    listed = {setting["name"]: setting for setting in client.get("/api/v1/settings").json()}
    assert list(listed) == list(OPTIONS)
    assert (listed["systems"]["default"], listed["reference"]["names_file"]) == ("G,R,E,C,J", True)
