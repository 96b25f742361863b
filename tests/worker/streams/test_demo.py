import contextlib
import dataclasses
import threading

from django.db import connection

from ionoweb.formats.epochs import now_s
from ionoweb.formats.rtcm.reader import survey_log
from ionoweb.store.live.networks import live_spool
from ionoweb.store.models import LiveStream
from tests.support.api import Caller
from tests.support.live import running_collector
from tests.support.services import eventually
from worker.streams import demo


def test_the_demonstration_is_labelled_sends_its_backlog_and_is_paused_at_its_end(
    transactional_db, organization, settings, tmp_path, monkeypatch
):
    settings.LIVE_DIR, stop, visitor = tmp_path, threading.Event(), Caller()
    monkeypatch.setattr(demo, "STATIONS", 1)
    monkeypatch.setattr(demo, "SCENARIO", dataclasses.replace(demo.SCENARIO, systems=("G",), interval_s=300))

    def replay():
        with contextlib.closing(connection):
            demo.run_demo(stop)

    thread, started_s = threading.Thread(target=replay), now_s()
    with running_collector():
        thread.start()
        try:
            eventually(LiveStream.objects.filter(epoch_s__gt=started_s - 300).exists)
        finally:
            stop.set()
            thread.join()
    (network,) = visitor("GET /live")["items"]
    assert network["is_simulated"] and not network["is_active"]
    log = survey_log(
        "S001", b"".join(one.path.read_bytes() for one in live_spool().pieces(LiveStream.objects.get().pk))
    )
    assert log.header.simulated and log.navigation.satellites and len(log.time_s) >= 35
    assert started_s - demo.BACKLOG_S <= log.time_s[0] and log.time_s[-1] <= now_s()
