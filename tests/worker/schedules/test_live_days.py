"""A live network's day: from the spool to a run and a release, and then out of the spool."""

import datetime as dt

import pytest
from django.utils import timezone

from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.simulation.day import simulate_day
from ionoweb.simulation.scenario import Scenario
from ionoweb.store.live.networks import change_network, create_network, live_spool
from ionoweb.store.live.retention import sweep_spool
from ionoweb.store.models import BiasRelease, LiveStream, Run, Schedule, State
from ionoweb.store.runs.states import end_run
from ionoweb.store.watch.evidence import evidence_of
from ionoweb.streams.replay import bursts
from tests.support.live import make_source, make_stream
from tests.support.samples.logs import frames_of
from tests.support.services import work_off_queue
from tests.support.store import finished_run, made_up_result
from worker.runs.archive_days import fetch_again
from worker.runs.inputs import complete_inputs
from worker.schedules.rounds import advance_schedules

DAY = Scenario().day
START_S = to_seconds(DAY)
DUE = dt.datetime.combine(DAY + dt.timedelta(1), dt.time(0, 30), dt.UTC)


@pytest.fixture
def network(organization, people, settings, tmp_path):
    settings.LIVE_DIR = tmp_path / "live"
    network = create_network(organization, people.admin, "Ours", "44,56,-2,16", 2.0)
    Schedule.objects.update(first_day=DAY)
    return network


def advance(network, hours=0.0):
    advance_schedules(DUE + dt.timedelta(hours=hours))
    return network.campaign.schedule.days.filter(day=DAY).first()


def test_streams_end_as_a_release_even_after_long_downtime_and_are_then_swept(network, tmp_path):
    scenario = Scenario(region=(46, 54, 2, 12), interval_s=240, swarm_interval_s=None)
    simulate_day(tmp_path / "day", 4, scenario, rtcm=True)
    spool, orbits = live_spool(), make_stream(network, "EPHE")
    for name, path in zip(("0608", "DATA", "S003", "S004"), sorted(tmp_path.glob("day/inputs/*.rtcm3")), strict=True):
        stream, hours = make_stream(network, name, epoch_s=START_S), {}
        for time_s, data in bursts(path.read_bytes(), START_S):
            hours.setdefault(time_s // 3600 * 3600, []).append(data)
        for hour_s, parts in hours.items():
            frames = frames_of(b"".join(parts))
            spool.append(stream.pk, b"".join(frame for number, frame in frames if number != 1019), hour_s)
            spool.append(orbits.pk, b"".join(frame for number, frame in frames if number == 1019), hour_s)
    make_stream(network, "DEAD", epoch_s=START_S - DAY_S)
    LiveStream.objects.update(created_at=DUE - dt.timedelta(3))
    Schedule.objects.update(publish=True, least_verdict="fair")

    sweep_spool()  # the day is years old, but has had no run
    assert advance(network, -0.1) is None
    run = advance(network).run
    work_off_queue()
    day = advance(network, 1)
    assert (day.status, Run.objects.count()) == ("published", 1), day.message
    run.refresh_from_db()
    assert [station.name for station in run.plan.stations] == ["0608", "DATA", "S003", "S004"]
    assert [source.name for source in run.plan.orbits] == [f"EPHE_{DAY}.rtcm3"]
    assert "No usable data came from DEAD." in run.plan.notes
    assert run.simulated and run.settings.region == network.settings.region and BiasRelease.objects.get().simulated

    sweep_spool()
    assert spool.pieces(orbits.pk) == []
    again = fetch_again(run, None)
    assert complete_inputs(again, lambda *_: None).sources == run.plan.sources


def test_a_folders_day_waits_for_the_collector_and_takes_the_last_version_of_a_file(network, tiny_day, tmp_path):
    stream = make_stream(network, "", make_source(network.organization, str(tmp_path)))
    files = [*tiny_day.glob("S00*"), *tiny_day.glob("*.SP3*")]
    (tmp_path / files[0].name).write_bytes(files[0].read_bytes()[:-2000])
    live_spool().add_file(stream.pk, tmp_path / files[0].name, START_S + 3600)
    for path in files:
        live_spool().add_file(stream.pk, path, START_S + DAY_S + 600)
    run = advance(network).run
    with pytest.raises(InputError, match="not all been taken") as raised:
        complete_inputs(run, lambda *_: None)
    end_run(run.pk, State.FAILED, str(raised.value))
    assert advance(network).status == "waiting"
    finished_run(network.campaign, made_up_result(DAY - dt.timedelta(1)))
    assert [each.stations for each in evidence_of(network.organization).tried] == [
        {path.name[:4] for path in files[:-1]}
    ]
    LiveStream.objects.update(state="receiving", reported_at=timezone.now())
    plan = complete_inputs(advance(network, 2).run, lambda *_: None)
    assert {(source.name, source.size) for source in plan.sources} == {(one.name, one.stat().st_size) for one in files}


def test_a_day_without_data_is_a_failure_unless_the_network_is_paused(network):
    make_stream(network, "S001")
    assert (advance(network).status, advance(network).message) == (
        "failed",
        "The live network received nothing on this day.",
    )
    change_network(network.pk, "a test", is_active=False)
    advance(network, 24)
    assert network.campaign.schedule.days.first().status == "dismissed" and not Run.objects.exists()
    finished_run(network.campaign, made_up_result(DAY - dt.timedelta(1)))
    assert [(each.day, each.stations) for each in evidence_of(network.organization).tried] == [(DAY, set())]
