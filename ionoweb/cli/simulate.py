"""Write a simulated day of RINEX, SP3 and Swarm files to DIR/inputs, and what they were made from to DIR/truth."""

import argparse
import dataclasses
import sys
from collections.abc import Callable
from pathlib import Path

from ionoweb.pipeline.settings import parse_date, parse_settings
from ionoweb.simulation.scenario import Scenario


def add_arguments(parser: argparse.ArgumentParser) -> None:
    usual = Scenario()

    def add(flag: str, metavar: str, kind: Callable[[str], object], default: object, meaning: str) -> None:
        parser.add_argument(flag, metavar=metavar, type=kind, default=default, help=f"{meaning} (default: {default})")

    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="the folder to write into")
    add("--stations", "N", int, 40, "how many stations, all on land")
    add("--date", "YYYY-MM-DD", parse_date, usual.day, "the day")
    add("--seed", "N", int, usual.seed, "the same seed gives the same network, biases and files")
    add("--systems", "G,R,E,C", str, ",".join(usual.systems), "GPS, GLONASS, Galileo, BeiDou")
    parser.add_argument("--region", metavar="S,N,W,E", default="", help="put all stations in this box, in degrees")
    add("--interval", "SECONDS", int, usual.interval_s, "between the stations' epochs")
    add("--hours", "H", float, usual.hours, "the length of the observations, from 00:00")
    add("--swarm-interval", "SECONDS", int, usual.swarm_interval_s, "between Swarm's epochs")
    parser.add_argument(
        "--swarm", action=argparse.BooleanOptionalAction, default=True, help="write Swarm A, B and C (default: yes)"
    )
    parser.add_argument("--further-signals", action="store_true", help="add codes such as GPS L2C and L5")
    parser.add_argument("--rtcm", action="store_true", help="write the stations as RTCM 3 logs, in place of RINEX")


def _scenario(arguments: argparse.Namespace) -> Scenario:
    settings = parse_settings({"systems": arguments.systems.strip() or "G", "region": arguments.region})
    return Scenario(
        day=arguments.date,
        seed=arguments.seed,
        systems=settings.systems,
        region=dataclasses.astuple(settings.region) if settings.region else None,
        interval_s=arguments.interval,
        hours=arguments.hours,
        swarm_interval_s=arguments.swarm_interval if arguments.swarm else None,
        further_signals=arguments.further_signals,
    )


def run(arguments: argparse.Namespace) -> None:
    from ionoweb.simulation.day import simulate_day  # loads Numba, which --help can do without

    def show(done: int) -> None:
        if sys.stderr.isatty():
            end = "\n" if done == arguments.stations else ""
            print(f"\rStation {done} of {arguments.stations}", end=end, file=sys.stderr, flush=True)

    truth = simulate_day(arguments.out, arguments.stations, _scenario(arguments), show, arguments.rtcm)
    swarm = " and Swarm A, B and C" if truth.swarm else ""
    print(f"Wrote a SIMULATED {arguments.date} with {len(truth.stations)} station(s){swarm}.")
    print(f"Inputs: {arguments.out / 'inputs'}\nTruth:  {arguments.out / 'truth'}")
