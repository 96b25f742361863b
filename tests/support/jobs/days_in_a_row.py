"""Three simulated days of one world, and their results when they are joined."""

import datetime as dt

import pytest

from ionoweb.api import process
from ionoweb.simulation.day import simulate_day
from ionoweb.simulation.scenario import Scenario

DAYS = [Scenario().day + dt.timedelta(offset) for offset in range(3)]
SCENARIOS = [
    Scenario(day, region=(27, 37, 47, 59), interval_s=150, swarm_interval_s=None, since=DAYS[0]) for day in DAYS
]
STATIONS = 2


@pytest.fixture(scope="session")
def days_in_a_row(tmp_path_factory):
    """The folder of each day's inputs. Do not change them."""
    folders = [tmp_path_factory.mktemp("in-a-row") for _ in DAYS]
    for folder, scenario in zip(folders, SCENARIOS, strict=True):
        simulate_day(folder, STATIONS, scenario)
    return [folder / "inputs" for folder in folders]


@pytest.fixture(scope="session")
def joined_days(days_in_a_row):
    return process(days_in_a_row)


def joins(report):
    """Return the report's entries on the day before and the day after."""
    return report.details["neighbours"]["days"]
