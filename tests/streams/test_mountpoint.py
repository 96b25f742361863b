"""One stream against casters on the loopback interface: the project's own, and RTKLIB's."""

import asyncio
import contextlib
import random
import socket
import subprocess
import threading

import pytest

from ionoweb.formats.rtcm.messages import EPHEMERIDES
from ionoweb.streams import mountpoint
from ionoweb.streams.mountpoint import Follower, Patience
from ionoweb.streams.ntrip import NO_LOGIN, Login, fetch_source_table, parse_caster
from ionoweb.streams.pulse import Pulse
from ionoweb.streams.replay import ReplayCaster, bursts
from ionoweb.streams.spool import Spool
from ionoweb.streams.status import State, Status
from tests.support.live import present_log
from tests.support.samples.logs import frames_of, legacy_messages, made_log, observed
from tests.support.services import eventually, free_port

QUICK = Patience(silence_s=60, first_pause_s=0.05, longest_pause_s=0.1)


@contextlib.contextmanager
def following(spool, address, name="S001", login=NO_LOGIN, patience=QUICK):
    status, loop = Status(), asyncio.new_event_loop()
    task = loop.create_task(Follower(spool, 1, status, patience).follow(parse_caster(address), name, login))
    thread = threading.Thread(target=loop.run_until_complete, args=[asyncio.wait([task])])
    thread.start()
    try:
        yield status
    finally:
        loop.call_soon_threadsafe(task.cancel)
        thread.join()
        loop.close()
        assert task.cancelled(), task.exception()


def stored(spool):
    return b"".join(piece.path.read_bytes() for piece in spool.pieces(1))


@pytest.fixture
def spool(tmp_path):
    return Spool(tmp_path)


def test_the_pulse_counts_the_satellites_that_decoding_finds():
    observations, _ = observed("GREC", 300)
    last = len(observations.time_s) - 1
    counts = {system: int(sum(rows.epoch == last)) for system, rows in observations.systems.items()}
    legacy = legacy_messages(observations, 1004)[-1]
    for sent, expected in ((made_log("GREC", 300) + legacy, counts), (legacy, {"G": counts["G"]})):
        pulse = Pulse(observations.time_s[0])
        pulse.feed(sent, observations.time_s[-1] + 1.5)
        assert (pulse.satellites, pulse.epoch_s, pulse.delay_s) == (expected, observations.time_s[-1], 1.5)


@pytest.mark.parametrize("version", [1, 2])
def test_a_dropped_stream_is_taken_up_again_and_every_byte_is_kept(spool, version):
    log = present_log()
    with (
        ReplayCaster({"S001": log[:1000]}, login="me:pässword", version=version) as caster,
        following(spool, caster.address, login=Login("me", "pässword")) as status,
    ):
        eventually(lambda: stored(spool) == log[:1000])
        caster.drop("S001")
        caster.push("S001", log[1000:])
        eventually(lambda: stored(spool) == log and status.state == "receiving")
    assert (status.last_fault, caster.requests["S001"]) == ("The caster closed the connection.", 2)
    assert set(status.satellites) == {"G", "E"} and status.delay_s >= 2 and status.simulated


def test_the_pause_doubles_up_to_a_limit_and_is_longer_for_a_wrong_password():
    pauses = [Patience().pause_s(failures, State.DROPPED) for failures in (1, 2, 3, 7, 10_000)]
    assert pauses == pytest.approx([1, 2, 4, 60, 60], rel=0.2)
    assert Patience().pause_s(1, State.REFUSED) == pytest.approx(10, rel=0.2)


def test_silence_is_a_stall_and_leads_to_a_new_connection(spool):
    patience = Patience(0.05, 0.05, 0.1)
    with ReplayCaster({"S001": b""}) as caster, following(spool, caster.address, patience=patience) as status:
        eventually(lambda: status.state == "stalled" and caster.requests["S001"] > 1)
    assert "sent nothing" in status.cause or "does not answer" in status.cause


def test_garbage_is_named_and_kept_and_sound_data_ends_it(spool):
    garbage, log = random.Random(0).randbytes(6000), present_log()
    with ReplayCaster({"S001": garbage}) as caster, following(spool, caster.address) as status:
        eventually(lambda: status.state == "unusable")
        assert "not RTCM 3" in status.cause
        caster.push("S001", log)
        eventually(lambda: status.state == "receiving" and stored(spool) == garbage + log)
        assert caster.requests["S001"] == 1
        caster.push("S001", bytes(2 * mountpoint.MOST_NOISE_BYTES))
        eventually(lambda: status.state == "unusable" and caster.requests["S001"] > 1)


def test_a_stream_of_ephemerides_is_sound(spool):
    log = b"".join(frame for number, frame in frames_of(made_log()) if number in EPHEMERIDES)
    with ReplayCaster({"S001": log}) as caster, following(spool, caster.address) as status:
        eventually(lambda: status.state == "receiving")
    assert (status.cause, status.epoch_s) == ("It has ephemerides only.", None)


def test_a_caster_that_is_down_is_unreachable(spool):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        with following(spool, f"ntrip://127.0.0.1:{closed.getsockname()[1]}") as status:
            eventually(lambda: status.state == "unreachable")


def test_data_waits_in_memory_while_the_disk_is_full_and_what_is_lost_is_counted(tmp_path, monkeypatch):
    spool, log = Spool(tmp_path, reserve_bytes=1 << 62), present_log()
    monkeypatch.setattr(mountpoint, "MOST_HELD_BYTES", len(log) + 100)
    with ReplayCaster({"S001": log}) as caster, following(spool, caster.address) as status:
        eventually(lambda: status.state == "unstored" and "disk is nearly full" in status.cause)
        assert stored(spool) == b"" and "waits in memory" in status.cause
        caster.push("S001", log[:200])
        eventually(lambda: "is being lost" in status.cause)
        spool._reserve_bytes = 0
        caster.push("S001", log[200:250])
        eventually(lambda: status.state == "receiving")
    assert stored(spool) == log + log[200:250] and status.last_fault.endswith("store them: 200.")


def test_a_paced_log_waits_for_the_clock(spool):
    log, time_s = made_log(), observed()[0].time_s
    timed, clock = list(bursts(log, time_s[0])), [time_s[3]]
    assert [due_s for due_s, _ in timed] == list(time_s)
    with ReplayCaster(clock=lambda: clock[0]) as caster:
        caster.pace("S001", timed)
        with following(spool, caster.address):
            eventually(lambda: stored(spool) == b"".join(data for _, data in timed[:4]))
            clock[0] = time_s[-1]
            eventually(lambda: stored(spool) == log)


def test_rtklibs_caster_refuses_a_wrong_password_and_serves_the_right_one(spool):
    port, log = free_port(), present_log()
    command = ["str2str", "-out", f"ntripc://me:secret@127.0.0.1:{port}/S001:Delft;RTCM 3.3"]
    address = f"ntrip://127.0.0.1:{port}"
    with subprocess.Popen(command, stdin=subprocess.PIPE, stderr=subprocess.DEVNULL, bufsize=0) as caster:
        try:
            with following(spool, address, login=Login("me", "wrong")) as status:
                eventually(lambda: status.state == "refused", timeout_s=30)
            assert [one.place for one in fetch_source_table("RTKLIB", address, NO_LOGIN).mountpoints] == ["Delft"]
            with following(spool, address, login=Login("me", "secret")) as status:
                eventually(lambda: caster.stdin.write(log) and log in stored(spool), timeout_s=30)
                assert status.state == "receiving"
        finally:
            caster.kill()
