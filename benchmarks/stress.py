"""Kill workers and restart Redis at random, and check that every run finishes with the numbers of an undisturbed one.

It starts a PostGIS, a Redis, a scheduler and a worker of its own, and harms no others. It needs Linux. The faults come
in bursts, and the service must recover from each burst by itself, so that a later kill cannot hide a stuck worker.
"""

import argparse
import contextlib
import hashlib
import os
import random
import shutil
import signal
import statistics
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

import django

from benchmarks.service import use_data_folder
from ionoweb.cli.services.postgres import Postgres
from ionoweb.cli.services.processes import Process
from ionoweb.cli.services.programs import beat_command, worker_command
from ionoweb.cli.services.redis_server import RedisServer
from ionoweb.cli.services.startup import migrate
from ionoweb.simulation.day import simulate_day
from ionoweb.simulation.scenario import Scenario

if TYPE_CHECKING:
    from ionoweb.store.models import Run

FAULTS = {"pool process killed": 5, "Redis restarted": 4, "worker killed": 1}  # and how often each is drawn
LONGEST_BURST = 8
RUNS_AT_ONCE = 3
PATIENCE_S = 180
SETTINGS = {"IONOWEB_WORKER_PROCESSES": "2", "IONOWEB_TASK_SILENCE_S": "4"}


def _pause(chance: random.Random, longest_s: float) -> None:
    """Sleep for a time whose every order of magnitude is as likely, since the races are a millisecond wide."""
    time.sleep(longest_s * 10 ** chance.uniform(-3.5, 0))


class Service:
    """The processes, and the harm that can be done to them."""

    def __init__(self, folder: Path) -> None:
        self.postgres, self.redis = Postgres(folder, durable=False), RedisServer(folder)
        self.worker, self.beat = Process("worker", folder), Process("beat", folder)
        self.crashes = 0

    def _kill_in_pool(self, chance: random.Random) -> bool:
        """Kill one of the worker's processes, or now and then all at once."""
        pid = self.worker.pid
        pool = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
        for victim in chance.sample(pool, 1) if pool and chance.random() < 0.7 else pool:
            with contextlib.suppress(ProcessLookupError):
                os.kill(int(victim), signal.SIGKILL)
        return bool(pool)

    def harm(self, fault: str, chance: random.Random) -> bool:
        """Return whether the fault found its victim. Redis stays down until it is started or harmed again."""
        self.restart_crashed()
        if fault == "Redis restarted":
            if not self.redis.running:
                self.redis.start()
                _pause(chance, 3)
            self.redis.kill()
        elif fault == "worker killed":
            self.worker.kill()
            self.worker.spawn(worker_command())
        else:
            return self._kill_in_pool(chance)
        return True

    def restart_crashed(self) -> None:
        for process, command in ((self.worker, worker_command()), (self.beat, beat_command())):
            if not process.running:
                self.crashes += 1
                print(f"The {process.name} has crashed", flush=True)
                process.spawn(command)

    def wait_for(self, what: str, condition: Callable[[], bool]) -> None:
        deadline_s = time.monotonic() + PATIENCE_S
        while not condition():
            if time.monotonic() > deadline_s:
                os.kill(self.worker.pid, signal.SIGUSR1)  # Celery then logs what its threads are doing
                time.sleep(1)
                raise SystemExit(f"Waited {PATIENCE_S} s for {what}. See {self.worker.log}")
            time.sleep(0.1)
            self.restart_crashed()


@contextlib.contextmanager
def private_service(folder: Path) -> Iterator[Service]:
    use_data_folder(folder, **SETTINGS, OPENBLAS_NUM_THREADS="1")
    django.setup()
    service = Service(folder)
    try:
        service.postgres.start()
        service.redis.start()
        migrate()
        service.worker.spawn(worker_command())
        service.beat.spawn(beat_command())
        yield service
    finally:
        for process in (service.beat, service.worker, service.redis):
            process.kill()
        service.postgres.stop()


class Runs:
    """Runs of two small simulated days in turn. Each has its own organization, so that it reuses nothing."""

    def __init__(self, folder: Path) -> None:
        self.days = [folder / "a", folder / "b"]
        for stations, day in enumerate(self.days, 3):
            simulate_day(day, stations, Scenario(interval_s=120, hours=3, swarm_interval_s=None))
        self.started: list[Run] = []
        self.start_s: list[float] = []

    def start(self) -> "Run":
        from ionoweb.store.models import Organization
        from tests.support.store import make_campaign, upload
        from worker.runs.control import start_runs

        name = f"o{len(self.started)}"
        campaign = make_campaign(Organization.objects.create(name=name, slug=name, agency_code="IOW"))
        upload(campaign, self.days[len(self.started) % len(self.days)] / "inputs")
        began_s = time.monotonic()
        self.started += start_runs(campaign)
        self.start_s.append(time.monotonic() - began_s)
        return self.started[-1]

    def active(self) -> int:
        from ionoweb.store.models.runs import ACTIVE, Run

        return Run.objects.filter(state__in=ACTIVE).count()

    def faulty(self) -> list[str]:
        """Return what is wrong with each run that has failed, or differs in any bit from its day's first."""
        digests = [_digest(run) for run in self.started]
        if digests[0] == digests[1]:
            return ["The two days cannot be told apart."]
        return [
            f"Run {run.pk} is {run.state}: {run.error or 'its numbers differ'}"
            for index, run in enumerate(self.started)
            if not digests[index] or digests[index] != digests[index % len(self.days)]
        ]


def _digest(run: "Run") -> str | None:
    """Return a checksum of a finished run's maps and biases, as its files and its rows hold them."""
    from ionoweb.formats.bias_rows import bias_rows
    from ionoweb.store.runs import results

    run.refresh_from_db()
    if run.state != "finished":
        return None
    maps = results.load_maps(run).maps
    rows = sorted(run.biases.values_list("value_ns", "sigma_ns")), run.maps.count()
    numbers = repr((bias_rows(results.load_biases(run)), rows)).encode()
    return hashlib.sha256(maps.vtec_tecu.tobytes() + maps.rms_tecu.tobytes() + numbers).hexdigest()


def _a_step_is_on_its_last_try() -> bool:
    from ionoweb.store.models import Step
    from worker.runs.reaper import MOST_TRIES

    return Step.objects.filter(deaths__gte=MOST_TRIES - 1).exclude(status=Step.Status.DONE).exists()


def _burst(service: Service, runs: Runs, chance: random.Random, size: int, done: Counter[str]) -> float:
    """Cause some faults in quick succession, and return the seconds from their end until a new run has begun."""
    for fault in chance.choices(list(FAULTS), list(FAULTS.values()), k=size):
        _pause(chance, 2)
        # A third kill of one step is meant to fail its run, as a step that exhausts the memory must.
        if fault != "Redis restarted" and _a_step_is_on_its_last_try():
            done["kill left out"] += 1
        elif service.harm(fault, chance):
            done[fault] += 1
    if not service.redis.running:
        if chance.random() < 0.2:
            runs.start()
        _pause(chance, 15)
        service.redis.start()
    run, began_s = runs.start(), time.monotonic()
    service.wait_for(f"run {run.pk} to begin", lambda: run.refresh_from_db() or run.state != "queued")
    return time.monotonic() - began_s


def stress(service: Service, runs: Runs, faults: int, chance: random.Random) -> bool:
    """Return whether the service held up, and print the figures."""
    for _ in runs.days:
        runs.start()
    service.wait_for("the undisturbed runs", lambda: not runs.active())
    runs.start()
    done, pauses_s = Counter[str](), []
    while (left := faults - sum(done[fault] for fault in FAULTS)) > 0:
        pauses_s.append(_burst(service, runs, chance, min(chance.randint(1, LONGEST_BURST), left), done))
        print(f"{time.strftime('%X')} {dict(done)}: went on after {pauses_s[-1]:.1f} s", flush=True)
        service.wait_for("a run to end", lambda: runs.active() <= RUNS_AT_ONCE)
    service.wait_for("the last runs", lambda: not runs.active())
    faulty = runs.faulty()
    print(*faulty, f"{len(runs.started) - len(faulty)} of {len(runs.started)} runs finished unchanged", sep="\n")
    print(f"Crashes of the worker or the scheduler: {service.crashes}")
    print(f"From a burst to a run's beginning: median {statistics.median(pauses_s):.1f} s, most {max(pauses_s):.1f} s")
    print(f"Longest wait of the caller who starts a run: {max(runs.start_s[1:]):.1f} s")
    return not (faulty or service.crashes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=200)
    parser.add_argument("--seed", type=int, default=1)
    options = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="stress-"))
    print(f"The logs are in {folder / 'logs'}, and are kept if the service fails", flush=True)
    with private_service(folder) as service:
        held = stress(service, Runs(folder / "days"), options.faults, random.Random(options.seed))
    if not held:
        raise SystemExit(1)
    shutil.rmtree(folder)


if __name__ == "__main__":
    main()
