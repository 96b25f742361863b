"""How many 1 Hz stations one collector can hold: its processor time and memory, and whether every byte is stored.

Each simulated station sends MSM7 of four constellations, and each constellation in a packet of its own, as a caster
that passes messages on one by one does. Linux only.
"""

import argparse
import dataclasses
import os
import resource
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks.service import use_data_folder

_WARM_UP_S = 10
_PACKET_GAP_S = 0.2


def _usage(pid: int) -> tuple[float, float]:
    """Return a process's processor seconds so far, and its resident megabytes."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK"), int(fields[21]) * os.sysconf(
        "SC_PAGESIZE"
    ) / 1e6


def _packets(start_s: float, seconds: int) -> list[tuple[float, bytes]]:
    from ionoweb.formats.rtcm.writer import write_log
    from ionoweb.streams.thinning import timed_frames
    from tests.support.samples.logs import observed

    observations, _ = observed("GREC", 1)
    log = write_log(dataclasses.replace(observations, time_s=observations.time_s - observations.time_s[0] + start_s))
    packets: dict[float, bytes] = {}
    for time_s, number, frame in timed_frames([(start_s, log)]):
        due_s = time_s + _PACKET_GAP_S * {1077: 0, 1087: 1, 1097: 2}.get(number, 3)
        if time_s < start_s + seconds:
            packets[due_s] = packets.get(due_s, b"") + frame
    return list(packets.items())


def _measure(stations: int, seconds: int) -> Iterator[str]:
    from django.conf import settings

    from ionoweb.cli.services.processes import Process, wait_until
    from ionoweb.cli.services.programs import streams_command
    from ionoweb.formats.epochs import now_s
    from ionoweb.simulation.network import numbered_name
    from ionoweb.store.live.networks import create_network, live_spool
    from ionoweb.store.live.streams import add_streams
    from ionoweb.store.models import LiveSource, Organization
    from ionoweb.streams.replay import ReplayCaster

    names, collector = [numbered_name(index) for index in range(stations)], Process("collector", settings.DATA_DIR)
    _packets(now_s(), 1)  # the simulation is slow only once
    with ReplayCaster(dict.fromkeys(names, b"")) as caster:
        organization = Organization.objects.create(name="Benchmark", slug="benchmark")
        source = LiveSource.objects.create(name="Simulated", address=caster.address, is_simulated=True)
        source.organizations.add(organization)
        network = create_network(organization, None, "Simulated", "45,55,0,15")
        streams = add_streams(network, source, "the benchmark", [(name, "") for name in names])
        collector.spawn(streams_command())
        try:
            collector.wait_for(lambda: len(caster.requests) == stations)
            start_s = now_s() // 1 + 5
            packets = _packets(start_s, _WARM_UP_S + seconds)
            for index, name in enumerate(names):  # stations' packets do not all come in the same millisecond
                caster.pace(name, [(due_s + _PACKET_GAP_S * index / stations, data) for due_s, data in packets])
            time.sleep(max(start_s + _WARM_UP_S - now_s(), 0))
            (before_s, before_mb), began_s = _usage(collector.pid), now_s()
            time.sleep(seconds)
            (after_s, after_mb), lasted_s = _usage(collector.pid), now_s() - began_s
            delays_s = sorted(delay_s or 0.0 for delay_s in network.streams.values_list("delay_s", flat=True))
            sent = b"".join(data for _, data in packets)

            def whole() -> int:
                logs = ([piece.path.read_bytes() for piece in live_spool().pieces(stream.pk)] for stream in streams)
                return sum(b"".join(log) == sent for log in logs)

            wait_until(lambda: whole() == stations, 60)
        finally:
            collector.stop()
    share = (after_s - before_s) / lasted_s
    yield f"{stations} simulated stations at 1 Hz, {len(sent) / (_WARM_UP_S + seconds):,.0f} bytes a second each"
    yield f"Processor: {share:.1%} of a core, {1e3 * share / stations:.2f} ms for a station's second"
    yield f"One core would be full at {stations / share:,.0f} stations"
    yield f"Memory: {before_mb:.0f} MB, and {after_mb:.0f} MB after {lasted_s:.0f} s"
    yield f"Delay, {_PACKET_GAP_S} s of it by design: median {delays_s[stations // 2]:.2f} s, max {delays_s[-1]:.2f} s"
    yield f"Streams stored byte for byte: {whole()} of {stations}"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=400, help="at most 1000")
    parser.add_argument("--seconds", type=int, default=60, help="at most 800")
    arguments = parser.parse_args()
    resource.setrlimit(resource.RLIMIT_NOFILE, (4096, resource.getrlimit(resource.RLIMIT_NOFILE)[1]))
    with tempfile.TemporaryDirectory(prefix="ionoweb-streams-") as folder:
        use_data_folder(Path(folder), IONOWEB_LIVE_STREAMS_PER_PROCESS=str(arguments.stations))
        from ionoweb.cli.services import startup

        startup.load_django()
        with startup.database_running():
            startup.migrate()
            print(*_measure(arguments.stations, arguments.seconds), sep="\n")


if __name__ == "__main__":
    main()
