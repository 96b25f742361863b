"""What a simulated day holds."""

import datetime as dt
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S, to_datetime, to_seconds

AGENCY = "SIM"
LABEL = "SIMULATED by IonoWeb: not a measurement."
Box = tuple[float, float, float, float]  # south, north, west, east in degrees; over the date line if west > east


@dataclass(frozen=True)
class Scenario:
    day: dt.date = dt.date(2017, 9, 28)
    seed: int = 0
    systems: tuple[str, ...] = ("G",)
    region: Box | None = None
    interval_s: int = 30
    hours: float = 24.0  # from 00:00
    swarm_interval_s: int | None = 1  # None for no Swarm
    since: dt.date | None = None  # an earlier day whose ionosphere and orbits go on, so that the days between join
    further_signals: bool = False  # codes besides the main pairs

    def __post_init__(self) -> None:
        swarm_is_valid = self.swarm_interval_s is None or 1 <= self.swarm_interval_s <= 300
        rules = {
            "The date must lie in the years 1981 to 2079.": 1981 <= self.day.year <= 2079,
            "The day to go on from must be one of the 100 before.": 0 <= (self.day - self.first_day).days <= 100,
            "The seed must not be negative.": self.seed >= 0,
            "The systems must be among G, R, E and C.": self.systems and set(self.systems) <= set("GREC"),
            "The interval must be from 1 to 300 seconds.": 1 <= self.interval_s <= 300,
            "The hours must be from 0.25 to 24.": 0.25 <= self.hours <= 24,
            "Swarm's interval must be from 1 to 300 seconds.": swarm_is_valid,
        }
        if broken := [rule for rule, holds in rules.items() if not holds]:
            raise InputError(" ".join(broken))

    @property
    def first_day(self) -> dt.date:
        return self.since or self.day

    @property
    def start_s(self) -> float:
        return to_seconds(self.day)

    @property
    def created(self) -> dt.datetime:
        """The time of writing that the files state. It is fixed, so that a scenario always gives the same bytes."""
        return to_datetime(self.start_s + DAY_S)

    def epochs_s(self, interval_s: float) -> Floats:
        """Return the times of observation."""
        return self.start_s + np.arange(0, self.hours * 3600, interval_s, dtype=float)

    def random(self, subject: str) -> np.random.Generator:
        """Return a subject's own random numbers, so that changing one option leaves the rest of the world as it is."""
        return np.random.default_rng([self.seed, *subject.encode()])
