"""A run's report, and its verdict in plain words."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ionoweb.gnss.records import StationTec
from ionoweb.packing import to_json
from ionoweb.phrases import listed
from ionoweb.pipeline.day_inputs import DayInputs
from ionoweb.pipeline.report import Group, InputRecord, Report, Solar, StationReport, SwarmOffsets, Verdict
from ionoweb.pipeline.settings import OPTIONS

GOOD_GAIN = 0.2
WHOLE_DAY_H = 18.0
SHORT_SESSION_H = 4.0
FEW_STATIONS = 5
# A station whose residuals are this many times the network's is named in the warnings.
ODD_RESIDUALS = 5.0
NAMES_SHOWN = 4


def map_verdict(stations: Sequence[StationReport], validation: dict[str, Any]) -> Verdict:
    """Return how far a map can be trusted: by its test at stations left out, and by how much data it had."""
    used = [station for station in stations if not station.held_out]
    hours = max(station.hours for station in used)
    sentences = [f"{len(used)} station{'s' * (len(used) > 1)} gave up to {hours:.0f} hours of data."]
    level = "poor" if hours < SHORT_SESSION_H else "fair"
    if dstec := validation.get("dstec"):
        errors, tested = dstec["overall"]["rms_tecu"], ", ".join(station["name"] for station in dstec["stations"])
        gain = 1 - errors["ours"] / errors["background"]
        sentences.append(
            f"At stations left out ({tested}), the map follows the measured change of slant TEC to "
            f"{errors['ours']:.1f} TECU, and the background alone to {errors['background']:.1f}."
        )
        if gain <= 0:
            level = "poor"
            sentences.append("So away from its stations this map is no better than the background.")
        elif gain >= GOOD_GAIN and hours >= WHOLE_DAY_H and len(used) >= FEW_STATIONS:
            level = "good"
    else:
        sentences.append("No station was left out to test the map.")
    if hours < WHOLE_DAY_H:
        sentences.append("With less than a day, the biases are weak and the other hours are mostly background.")
    sentences.append("Far from the stations the map falls back to the background: the RMS layer shows where.")
    return Verdict(level, " ".join(sentences))


def _reading_warnings(stations: Sequence[StationTec]) -> list[str]:
    """Return the stations' notes and the satellites that they could not use, each said once for all."""
    noted, places = defaultdict(list), defaultdict(list)
    satellites: dict[str, set[str]] = defaultdict(set)
    for tec in stations:
        for note in tec.notes:
            noted[note].append(tec.station.name)
        for reason, unused in tec.unused_satellites.items():
            satellites[reason].update(unused)
            places[reason].append(tec.station.name)
    return [
        *(
            f"Not used at {listed(places[why], NAMES_SHOWN)} ({why}): {' '.join(sorted(unused))}."
            for why, unused in satellites.items()
        ),
        *(f"{listed(names, NAMES_SHOWN)}: {note}" for note, names in noted.items()),
    ]


def _fit_warnings(stations: Sequence[StationReport]) -> list[str]:
    residuals_tecu = [s.residual_rms_tecu for s in stations if np.isfinite(s.residual_rms_tecu)]
    usual_tecu = float(np.median(residuals_tecu)) if residuals_tecu else np.nan
    return [
        f"{s.station.name} fits the map to {s.residual_rms_tecu:.1f} TECU, where most fit to {usual_tecu:.1f}. "
        "Check its data before you use its biases."
        for s in stations
        if s.residual_rms_tecu > ODD_RESIDUALS * usual_tecu and not s.held_out
    ]


def build_report(
    inputs: DayInputs,
    verdict: Verdict,
    datum: str,
    stations: Sequence[StationReport],
    *,
    groups: tuple[Group, ...] = (),
    swarm_offsets: tuple[SwarmOffsets, ...] = (),
    validation: dict[str, Any] | None = None,
    details: dict[str, Any] | None = None,
) -> Report:
    """Return the report of any method."""
    plan, solar = inputs.plan, inputs.solar
    observations = (source for station in plan.stations for source in station.sources)
    sources = (*observations, *plan.orbits, *plan.code_biases, *plan.swarm, *plan.indices, *plan.named)
    texts = inputs.settings.as_text()
    return Report(
        day=plan.day,
        settings={name: inputs.file_name(text) if OPTIONS[name].names_file else text for name, text in texts.items()},
        simulated=any(source.simulated for source in sources),
        verdict=verdict,
        datum=datum,
        background=inputs.background.name,
        solar=Solar(solar.f107_sfu, solar.f107_mean_sfu, solar.kp_max),
        warnings=tuple(
            dict.fromkeys([*inputs.warnings, *_reading_warnings(inputs.stations), *_fit_warnings(stations)])
        ),
        inputs=tuple(dict.fromkeys(InputRecord(source.name, source.kind, source.sha256) for source in sources)),
        skipped=tuple(inputs.skipped),
        stations=tuple(stations),
        groups=groups,
        swarm_offsets=swarm_offsets,
        validation=to_json(validation or {}),
        details=to_json(details or {}),
    )
