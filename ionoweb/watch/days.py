"""What the watch knows of a day."""

import datetime as dt
from dataclasses import dataclass

from ionoweb.formats.records import Biases
from ionoweb.pipeline.report import Report, StationReport

LONGEST_GAP = dt.timedelta(days=30)  # days that lie further apart are not compared

# These leave a receiver's estimate as it is, or name a file that is new each day.
_NOT_OF_THE_SETUP = {"agency", "reference", "hold_out", "satellite_biases", "receiver_biases", "background"}


@dataclass(frozen=True)
class Delivery:
    """The stations that had data when a day was processed, or was tried in vain."""

    day: dt.date
    campaign: int
    stations: frozenset[str]
    asked: frozenset[str] = frozenset()  # empty unless the stations were asked for by name


@dataclass(frozen=True)
class WatchedRun:
    number: int
    campaign: int
    report: Report
    biases: Biases
    asked: frozenset[str] = frozenset()

    @property
    def day(self) -> dt.date:
        return self.report.day

    @property
    def delivery(self) -> Delivery:
        return Delivery(self.day, self.campaign, frozenset(self.stations), self.asked)

    @property
    def stations(self) -> dict[str, StationReport]:
        return {entry.station.name: entry for entry in self.report.stations}

    @property
    def disturbed_hours(self) -> dict[str, float]:
        hours = dict.fromkeys(self.stations, 0.0)
        for period in self.report.disturbances:
            hours[period.station] += period.hours
        return hours

    @property
    def measures_biases(self) -> bool:
        """False for a poor run, and for one that takes the receivers' biases from a file."""
        settings = self.report.settings
        is_copy = settings.get("receiver_biases") and not settings.get("anchor")
        return self.report.verdict.level != "poor" and not is_copy

    @property
    def setup(self) -> tuple[object, ...]:
        """What must stay the same for a bias's errors to stay the same."""
        settings = {name: text for name, text in self.report.settings.items() if name not in _NOT_OF_THE_SETUP}
        settings["anchor"] = ",".join(anchor.partition("=")[0] for anchor in settings.get("anchor", "").split(","))
        background = self.report.settings.get("background", "")
        holds_satellites = bool(self.report.settings.get("satellite_biases"))
        return self.report.software_version, settings, background.isalnum() and background, holds_satellites
