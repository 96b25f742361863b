"""Runs that fetch their own inputs."""

import dataclasses
import datetime as dt
import shutil

import pytest

from ionoweb.archives.stations.selection import parse_selection
from ionoweb.common.caching import cache_folder
from ionoweb.errors import InputError
from ionoweb.pipeline.settings import Settings
from ionoweb.store.models import Campaign, Run, State
from ionoweb.store.runs.states import plan_sources
from tests.support import archive_server as play
from tests.support.archived_runs import DAY, STATIONS, fetch_inputs, finish, start
from tests.support.samples.made_days import write_day
from tests.support.samples.vehicles import OPEN, metadata_file
from tests.support.services import work_off_queue
from tests.support.store import upload
from worker.runs.archive_days import add_archived_stations, fetch_again
from worker.runs.control import cancel_run, retry_run, start_runs


@pytest.fixture
def stocked(archive, real_data):
    archive.add_real_day(real_data, DAY, STATIONS)
    return archive


def test_a_run_gets_every_product_and_the_map_only_as_its_reference(archive, real_data, organization):
    day = dt.date(2020, 1, 2)
    archive.add_real_day(real_data, day, ["BAKE"])
    archive.files[play.INDICES] = play.simulated_indices(day, 72.0, 1.0)
    swarm = archive.add_swarm(day, "A")
    (run,) = start(organization, day, names=["BAKE", "NONE"])
    plan = fetch_inputs(run)
    assert run.plan == plan
    groups = (plan.orbits, plan.code_biases, plan.swarm, plan.named)
    assert [[source.name for source in group] for group in groups] == [
        ["COD20864.EPH.Z"],
        ["P1C12001.DCB.Z"],
        [swarm],
        ["CODG0020.20I.Z"],
    ]
    assert len(plan.indices) == 1
    assert run.settings == dataclasses.replace(Settings(), reference=plan.named[0].key, agency="AGY")
    assert "No observations of NONE (in no archive)." in plan.notes
    assert {origin.sha256 for origin in run.fetch_record.origins} == {source.key for source in plan_sources(plan)}
    assert run.campaign.files.get(kind="orbits").origin == f"{archive.url}/{play.AIUB}/CODE/2020/COD20864.EPH.Z"
    assert fetch_inputs(run) == plan  # as after a worker's death
    assert start(organization, day, names=["BAKE", "NONE"]) == [run]


def test_a_finished_day_opens_at_once_for_its_organization_alone(stocked, organization, people):
    (run,) = start(organization, settings=Settings(systems=("G",)))
    fetch_inputs(run)
    finish(run)
    stocked.requests.clear()
    assert start(organization, names=STATIONS[::-1], settings=Settings(systems=("G",))) == [run]
    assert stocked.requests == []
    (other,) = start(people.other_organization, settings=Settings(systems=("G",)))
    assert (other.state, other.campaign.organization) == (State.QUEUED, people.other_organization)
    assert not other.campaign.files.exists()


def test_a_station_set_keeps_one_campaign_until_that_is_made_public(archive, organization):
    first = finish(start(organization)[0])
    again, later = start(organization, DAY, DAY + dt.timedelta(5))
    assert (again, later.campaign) == (first, first.campaign)
    assert start(organization, settings=Settings(elevation_mask_deg=15))[0] != first
    assert start(organization, names=["SUTH"])[0].campaign != first.campaign
    Campaign.objects.update(is_public=True)
    assert start(organization) == [first]
    assert not start(organization, DAY + dt.timedelta(2))[0].campaign.is_public


def test_offline_refuses_new_days_and_still_opens_finished_ones(archive, organization, monkeypatch):
    run = finish(start(organization)[0])
    monkeypatch.setenv("IONOWEB_OFFLINE", "1")
    assert start(organization) == [run]
    with pytest.raises(InputError, match="This service is offline"):
        start(organization, names=["ALGO"])
    assert (Campaign.objects.count(), Run.objects.count()) == (1, 1)


def test_a_day_that_cannot_be_had_fails_with_the_reason_and_can_be_retried(stocked, organization):
    stocked.fail("sp3.Z", play.status(403), times=1)
    (run,) = start(organization)
    work_off_queue()
    run.refresh_from_db()
    assert run.state == State.FAILED
    assert "ESA: refuses with status 403" in run.error
    retry_run(run)
    assert len(fetch_inputs(run).stations) == 2


def test_a_cancel_stops_the_downloads(stocked, organization, monkeypatch):
    from worker.runs import inputs

    (run,) = start(organization)
    store = inputs._store
    monkeypatch.setattr(inputs, "_store", lambda *both: (cancel_run(Run.objects.get()), store(*both))[1])
    work_off_queue()
    assert Run.objects.get(pk=run.pk).state == State.CANCELLED
    assert not stocked.asked("sp3")


def test_fetching_again_brings_what_was_missing_and_answers_from_then_on(stocked, organization):
    stocked.fail("suth", play.status(403), times=1)
    (run,) = start(organization)
    assert len(fetch_inputs(run).stations) == 1
    assert run.fetch_record.may_improve
    better = fetch_again(finish(run), None)
    assert fetch_again(run, None) == better  # a double click
    assert len(fetch_inputs(better).stations) == 2
    assert start(organization) == [better]


def test_archived_stations_join_an_upload_on_its_own_days(stocked, real_data, campaign):
    upload(campaign, real_data / "days/2016-044/obs/suth0440.16d.Z")
    days = [DAY - dt.timedelta(1), DAY]
    (run,) = add_archived_stations(campaign, days, parse_selection("HOB2,SUTH"), Settings(), None)
    plan = fetch_inputs(run)
    assert [station.name for station in plan.stations] == ["HOB2", "SUTH"]
    assert "Stations that were uploaded are not fetched too: SUTH." in plan.notes
    assert not stocked.asked("suth0440")
    upload(campaign, real_data / "days/2016-044/obs/hnpt0440.16d.Z")
    assert add_archived_stations(campaign, days, parse_selection("HOB2,SUTH"), Settings(), None) != [run]
    with pytest.raises(InputError, match="no usable observations from"):
        add_archived_stations(campaign, days[:1], parse_selection("HOB2"), Settings(), None)


def test_an_upload_without_orbits_gets_them_and_nothing_else(stocked, real_data, campaign):
    upload(campaign, real_data / "days/2016-044/obs/suth0440.16d.Z")
    (run,) = start_runs(campaign)
    assert [source.name for source in fetch_inputs(run).orbits] == ["esa18836.sp3.Z"]
    assert [origin.archive for origin in run.fetch_record.origins] == ["ESA"]
    assert campaign.files.count() == 2
    assert start_runs(campaign) == [run]


def test_a_recent_upload_gets_what_helps_it_once(archive, campaign, tmp_path):
    day = dt.date(2026, 8, 1)
    archive.files[play.INDICES] = play.simulated_indices(day, 123.0, 1.0)
    archive.files[play.SATELLITES] = metadata_file(("G083", "2026:115:00000", OPEN, "G13"), made="26:300:00000")
    for path in write_day(tmp_path, day):
        upload(campaign, path)
    (run,) = start_runs(campaign)
    plan = fetch_inputs(run)
    assert (len(plan.indices), len(plan.satellites)) == (1, 1)
    assert [origin.product for origin in run.fetch_record.origins] == ["indices", "satellites"]
    assert start_runs(campaign) == [run]


def test_a_file_that_its_archive_has_replaced_gives_way(stocked, real_data, campaign):
    upload(campaign, real_data / "days/2016-044/obs/suth0440.16d.Z")
    (run,) = add_archived_stations(campaign, [DAY], parse_selection("HOB2"), Settings(), None)
    keys = []
    for stec_tecu in (3.0, 4.0, 3.0):
        shutil.rmtree(cache_folder(), ignore_errors=True)
        stocked.add_swarm(DAY, "A", stec_tecu=stec_tecu)
        keys += [source.key for source in fetch_inputs(run).swarm]
    assert keys[0] == keys[2] != keys[1]


def test_offline_an_upload_without_orbits_is_told_what_to_add(real_data, campaign):
    upload(campaign, real_data / "days/2016-044/obs/suth0440.16d.Z")
    with pytest.raises(InputError, match=r"Add an SP3 .* IONOWEB_OFFLINE"):
        fetch_inputs(start_runs(campaign)[0])
