"""The mapping process's rounds, from the spool to the API, with the clock set to the simulated day."""

import dataclasses
import datetime as dt

import numpy as np
import pytest
from django.db import connections

from ionoweb.api import read_ionex
from ionoweb.common.columns import take
from ionoweb.formats.rinex_obs import write_observations
from ionoweb.formats.rtcm.reader import read_log_observations
from ionoweb.store.live import latest
from ionoweb.store.live.alerts import check_alerts
from ionoweb.store.live.known_biases import known_biases
from ionoweb.store.models import LatestMap
from ionoweb.streams.spool import Spool
from tests.support.api import Caller
from tests.support.jobs.streamed import REGION, SCENARIO, START_S
from tests.support.live import make_network, make_stream
from tests.support.store import finished_run, made_up_result, make_campaign
from worker.schedules.mail import mail_live_alerts
from worker.streams import mapper, mapping


class Live:
    def __init__(self, network, streamed, folder, monkeypatch):
        self.network, self.streamed, self.spool, self.mappers = network, streamed, Spool(folder), {}
        self.streams = {name: make_stream(network, name).pk for name in streamed.bursts}
        self.now_s, self.sent_min = START_S, dict.fromkeys(self.streams, -1)
        for module in ("worker.streams.mapper", "ionoweb.store.live.latest", "frontend.api.live.maps"):
            monkeypatch.setattr(f"{module}.now_s", lambda: self.now_s)

    def receive(self, until_min, stations=None):
        self.now_s = START_S + 60 * until_min + 2
        for name in stations or self.streams:
            self.spool.append(self.streams[name], self.streamed.sent(name, self.sent_min[name], until_min), self.now_s)
            self.sent_min[name] = until_min
        for _ in range(2):
            mapping.mapping_round(self.mappers)

    @property
    def minute(self):
        return (latest.status_of(self.network).time_s - START_S) / 60


@pytest.fixture
def live(campaign, streamed, settings, tmp_path, monkeypatch):
    settings.LIVE_DIR = tmp_path
    yield Live(make_network(campaign, region=REGION, is_simulated=True), streamed, tmp_path, monkeypatch)
    with connections["default"].cursor() as cursor:
        cursor.execute("SELECT pg_advisory_unlock_all()")


def earlier_run(campaign, biases, days_before, names=("S001", "S002", "S003", "S004"), simulated=True):
    result = made_up_result(SCENARIO.day - dt.timedelta(days_before), names, simulated=simulated)
    return finished_run(campaign, dataclasses.replace(result, biases=biases), products=())


def test_each_minute_is_mapped_served_and_called_stale_in_time(live, people, monkeypatch):
    viewer, path = Caller(people.viewer), f"/live/{live.network.pk}"
    run = earlier_run(live.network.campaign, live.streamed.known.biases, 1)
    assert viewer(f"GET {path}/status")["cause"] == latest.NO_DATA
    viewer(f"GET {path}/map", status=404)

    live.receive(60)
    found = viewer(f"GET {path}/map")
    assert (found["time"], found["age_s"], found["is_stale"]) == ("2017-09-28T01:00:00Z", 2, False)
    assert found["biases"] == f"run {run.pk} of 2017-09-27" and found["simulated"]
    assert len(found["roti"]["roti_tecu_min"]) > 16
    ionex = read_ionex("live.INX", viewer(f"GET {path}/map/ionex"))
    np.testing.assert_allclose(ionex.maps.vtec_tecu, found["vtec_tecu"], atol=0.06)
    assert "SIMULATED" in ionex.description[0] and "STALE" not in " ".join(ionex.description)

    live.receive(61, ["S001", "S002", "S003"])
    assert live.minute == 60  # it waits for S004
    monkeypatch.setattr(mapper, "GRACE_S", 0)
    mapping.mapping_round(live.mappers)
    assert live.minute == 61

    live.mappers.clear()  # a restart
    live.receive(62)
    assert live.minute == 62

    live.now_s += 600
    status = viewer(f"GET {path}/status")
    assert (status["is_stale"], status["age_s"], status["cause"]) == (True, 602, latest.NO_NEWER_DATA)
    assert b"STALE: this map was 10 minutes old" in viewer(f"GET {path}/map/ionex")
    row = LatestMap.objects.get()
    LatestMap.objects.update(checked_at=row.checked_at - latest.SILENCE, data=bytes(row.data)[:-1] + b"x")
    assert viewer(f"GET {path}/status")["cause"] == latest.NOT_RUNNING
    viewer(f"GET {path}/map", status=404)


def test_a_fault_shows_as_the_cause_and_the_next_minute_is_tried(live, monkeypatch):
    live.receive(12)
    assert "No bias is known yet" in latest.status_of(live.network).cause
    with monkeypatch.context() as broken:
        broken.setattr(mapper, "live_map", lambda *_: 1 / 0)
        live.receive(40)
    assert latest.status_of(live.network).cause == mapper.FAULT
    live.receive(41)
    assert (live.minute, latest.status_of(live.network).cause) == (41, "")


def test_a_folder_s_later_and_grown_files_enter_the_same_minute(campaign, streamed, settings, tmp_path, monkeypatch):
    settings.LIVE_DIR, now_s = tmp_path / "live", START_S + 3700
    monkeypatch.setattr(mapper, "now_s", lambda: now_s)
    monkeypatch.setattr(mapper, "GRACE_S", 0)
    network, spool = make_network(campaign, region=REGION, is_simulated=True), Spool(settings.LIVE_DIR)
    folder, follower = make_stream(network, ""), mapper.NetworkMapper(network)
    earlier_run(campaign, streamed.known.biases, 1)
    spool.add_file(folder.pk, next(streamed.folder.rglob("*.SP3.gz")), now_s)
    used = []
    for step, (name, minutes) in enumerate((("S001", 60), ("S002", 20), ("S002", 60))):
        found = read_log_observations(f"{name}.rtcm3", streamed.sent(name, -1, minutes), date=SCENARIO.day)
        (tmp_path / f"{name}.rnx").write_bytes(write_observations(found))
        spool.add_file(folder.pk, tmp_path / f"{name}.rnx", now_s + step)
        follower.tick(network)
        used.append([one.name for one in latest.load_map(network).map.stations if one.state == "used"])
    assert used == [["S001"], ["S001"], ["S001", "S002"]]


def test_a_network_that_another_process_holds_is_left_to_it(live):
    other = connections.create_connection("default")
    with other.cursor() as cursor:
        cursor.execute("SELECT pg_advisory_lock(%s, %s)", (mapping.LOCK_SPACE, live.network.pk))
        mapping.mapping_round(live.mappers)
        assert not live.mappers
        cursor.execute("SELECT pg_advisory_unlock_all()")
    other.close()
    mapping.mapping_round(live.mappers)
    assert list(live.mappers) == [live.network.pk]


def test_the_biases_are_the_latest_earlier_ones_that_cover_the_network(live, organization):
    campaign, table, names = live.network.campaign, live.streamed.known.biases, list(live.streams)
    assert known_biases(live.network, names, SCENARIO.day) is None
    wanted = earlier_run(campaign, table, 3)
    earlier_run(campaign, table, 4)
    earlier_run(campaign, table, 0)  # the day itself
    earlier_run(campaign, table, 2, simulated=False)
    earlier_run(make_campaign(organization, "One"), take(table, table.station < "S002"), 1, names=("S001",))
    assert known_biases(live.network, names, SCENARIO.day).source == f"run {wanted.pk} of 2017-09-25"


def test_an_alert_is_raised_and_mailed_once_and_again_only_after_a_quiet_time(live, people, mail_server):
    admin, path = Caller(people.admin), f"/live/{live.network.pk}"
    for quantity, limit, region in (("roti", 0.5, "44,56,0,8"), ("roti", 0.5, "44,56,14,16"), ("anomaly", 500, "")):
        admin(f"POST {path}/alerts", {"quantity": quantity, "limit": limit, "region": region}, status=201)
    assert "could never be raised" in str(
        admin(f"POST {path}/alerts", {"quantity": "roti", "limit": 1, "region": "0,9,0,9"}, status=400)
    )
    live.receive(60)
    assert admin(f"GET {path}/status")["raised_alerts"] == []
    quiet = latest.load_map(live.network)

    def show(minute, is_disturbed):
        roti = dataclasses.replace(
            quiet.map.roti, value=quiet.map.roti.value + 2 * is_disturbed * (quiet.map.roti.lon_deg < 8)
        )
        made = dataclasses.replace(quiet.map, time_s=START_S + 60 * minute, roti=roti)
        check_alerts(live.network, dataclasses.replace(quiet, map=made))
        mail_live_alerts()
        return len(admin(f"GET {path}/status")["raised_alerts"]), len(mail_server.mails)

    steps = (61, True), (62, True), (80, False), (85, True), (116, False), (117, True)
    assert [show(*step) for step in steps] == [(1, 1), (1, 1), (1, 1), (1, 1), (0, 1), (1, 2)]
    assert "Simulated data: ROTI reached 2." in mail_server.mails[0].get_content()

    check_alerts(live.network, dataclasses.replace(quiet, usual_tecu=quiet.usual_tecu + 600))
    text = admin(f"GET {path}/alerts")["items"][2]["text"]
    assert "Anomaly reached -" in text and text.endswith("against the background.")
