"""How far a result can be trusted, in plain words. The first sentence is always the cause of the level."""

from collections.abc import Sequence

from ionoweb.common.phrases import counted, listed
from ionoweb.gnss.arcs.tally import BELOW_MASK, NO_ORBIT, NO_SIGNALS, OUTLYING_ARC, SHORT_ARC, SIGNAL_FAULTS
from ionoweb.pipeline.report import Disturbance, Parts, StationReport, Verdict
from ionoweb.validation.dstec import Dstec

LEVELS = ("good", "fair", "poor")
GOOD_GAIN = 0.2
# The calibration alone removes about this share of PyIRI's error at test stations. That counts toward the gain.
CALIBRATION_GAIN = 0.15
WHOLE_DAY_H = 18.0
SHORT_SESSION_H = 4.0
FEW_STATIONS = 4
# A station that loses this share of its observations to faults is named.
NOTABLE_LOSS = 0.2
# A flaw that this share of the stations have keeps a result from being good.
MANY_STATIONS = 0.25
LONG_DISTURBANCE_H = 1.0
_FAULTS = SHORT_ARC, *SIGNAL_FAULTS, OUTLYING_ARC


def limited(verdict: Verdict, level: str, sentence: str) -> Verdict:
    """Return the verdict with a finding that allows no better level. It comes first if it is a cause of the level."""
    if LEVELS.index(level) >= max(LEVELS.index(verdict.level), 1):
        return Verdict(level, f"{sentence} {verdict.text}")
    return remarked(verdict, sentence)


def remarked(verdict: Verdict, sentence: str) -> Verdict:
    """Return the verdict with a sentence that does not bear on its level."""
    return Verdict(verdict.level, f"{verdict.text} {sentence}")


def _tested(dstec: Dstec, calibrated: bool) -> Verdict:
    errors, names = dstec.overall.rms_tecu, [station.name for station in dstec.stations]
    left = errors["ours"] / errors["background"]
    gain = 1 - left * (1 - CALIBRATION_GAIN * calibrated)
    figures = (
        f"at the test station{'s' * (len(names) > 1)} {', '.join(names)} is {errors['ours']:.1f} TECU, where the "
        f"background alone gives {errors['background']:.1f}."
    )
    if left >= 1:
        level = "poor" if gain <= 0 else "fair"
        return Verdict(level, f"Away from its stations the map is no better than the background: its error {figures}")
    if gain < GOOD_GAIN:
        return Verdict("fair", f"Away from its stations the map gains little on the background: its error {figures}")
    return Verdict("good", f"The map's error {figures}")


def map_verdict(stations: Sequence[StationReport], validation: Parts, calibrated: bool = False) -> Verdict:
    """Return how far a map can be trusted: by how much data it had, and by its error at the test stations."""
    used = [station for station in stations if not station.held_out]
    hours, findings = round(max(station.hours for station in used), 1), []
    if hours < WHOLE_DAY_H:
        findings.append(
            Verdict(
                "poor" if hours < SHORT_SESSION_H else "fair",
                f"There {'are' if hours >= 1.5 else 'is'} only {counted(max(round(hours), 1), 'hour')} of data, so the "
                "biases are weak and the other hours are mostly background.",
            )
        )
    if len(used) == 1:
        findings.append(Verdict("fair", "There is only one station, so nothing checks its TEC or its receiver bias."))
    elif len(used) < FEW_STATIONS:
        findings.append(Verdict("fair", f"There are only {len(used)} stations, so the map rests on few places."))
    if dstec := validation.read(Dstec):
        findings.append(_tested(dstec, calibrated))
    elif len(used) >= FEW_STATIONS:
        findings.append(Verdict("fair", f"None of the {len(used)} stations could serve as a test of the map."))
    findings.sort(key=lambda finding: -LEVELS.index(finding.level))
    closing = (
        f"The data are from {counted(len(used), 'station')} and cover {counted(max(round(hours), 1), 'hour')}. "
        "Far from the stations the map falls back to the background: the RMS layer shows where."
    )
    return Verdict(findings[0].level, " ".join([*(finding.text for finding in findings), closing]))


def lost_share(station: StationReport) -> float:
    """Return the share of a station's usable observations that slips and faults cost."""
    counts = {rejection.reason: rejection.count for rejection in station.rejections}
    usable = station.observations - sum(counts.get(reason, 0) for reason in (BELOW_MASK, NO_ORBIT, NO_SIGNALS))
    return sum(counts.get(reason, 0) for reason in _FAULTS) / max(usable, 1)


def with_flaws(
    verdict: Verdict,
    stations: Sequence[StationReport],
    rejected: Sequence[str],
    unchecked: Sequence[str],
    disturbances: Sequence[Disturbance],
) -> Verdict:
    """Return the verdict with what went wrong at the stations. A flaw of many of them lowers it."""
    hours: dict[str, float] = {}
    for period in disturbances:
        hours[period.station] = hours.get(period.station, 0.0) + period.hours
    disturbed = sorted((name for name in hours if hours[name] >= LONG_DISTURBANCE_H), key=lambda name: -hours[name])
    flaws = (
        (rejected, "{} could not be used."),
        ([s.station.name for s in stations if lost_share(s) > NOTABLE_LOSS], "{} lost much data to slips or faults."),
        (unchecked, "The position of {} could not be checked."),
        (disturbed, "The ionosphere was disturbed above {}, and the map is less certain there."),
    )
    for names, sentence in flaws:
        if names:
            many = len(names) >= MANY_STATIONS * (len(stations) + len(rejected))
            verdict = limited(verdict, "fair" if many else "good", sentence.format(listed(names)))
    return verdict
