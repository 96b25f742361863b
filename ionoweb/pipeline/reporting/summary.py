"""A run's report and its warnings."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from ionoweb.common.phrases import listed
from ionoweb.formats.bias_rows import bias_rows
from ionoweb.formats.records import Biases
from ionoweb.gnss.arcs.tally import BELOW_MASK, NO_ORBITS, NO_SIGNALS, NOT_CHOSEN, SHORT_ARC
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.report import Group, InputRecord, Part, Parts, Report, Solar, StationReport, SwarmOffsets, Verdict
from ionoweb.pipeline.reporting.credits import bias_files
from ionoweb.pipeline.reporting.verdict import NOTABLE_LOSS, lost_share
from ionoweb.pipeline.settings import OPTIONS

# A station whose residuals are this many times the network's is named in the warnings.
ODD_RESIDUALS = 5.0
NAMES_SHOWN = 4


def _not_used(station: StationReport) -> Iterator[tuple[str, str]]:
    """Yield what deserves a warning, with its reason: a whole constellation, or a satellite with a fault."""
    for system, name in SYSTEM_NAMES.items():
        own = [
            (reason, satellite)
            for reason, satellites in station.satellites_not_used.items()
            for satellite in satellites
            if satellite[0] == system and reason not in (NOT_CHOSEN, NO_ORBITS)
        ]
        if any(satellite[0] == system for satellite in station.satellites_used):
            yield from (pair for pair in own if pair[0] not in (NO_SIGNALS, BELOW_MASK, SHORT_ARC))
        elif own:
            yield Counter(reason for reason, _ in own).most_common(1)[0][0], name


def _reading_warnings(stations: Sequence[StationReport]) -> list[str]:
    """Return the stations' notes and the satellites that they could not use, each said once for all."""
    noted: dict[str, list[str]] = defaultdict(list)
    unused: dict[tuple[str, str], dict[str, set[str]]] = defaultdict(dict)
    for entry in stations:
        for note in entry.notes:
            noted[note].append(entry.station.name)
        for reason, name in _not_used(entry):
            whole = name if name in SYSTEM_NAMES.values() else ""
            unused[reason, whole].setdefault(entry.station.name, set()).add(name)
    return [
        *(
            f"Not used at {listed([*names], NAMES_SHOWN)} ({reason}): {' '.join(sorted(set().union(*names.values())))}."
            for (reason, _), names in unused.items()
        ),
        *(f"{listed(names, NAMES_SHOWN)}: {note}" for note, names in noted.items()),
    ]


def _loss_warnings(stations: Sequence[StationReport]) -> list[str]:
    return [
        f"{entry.station.name} lost {lost_share(entry):.0%} of its observations to faults, with {entry.slips:,} cycle "
        "slips. Its entry among the stations gives the reasons. Check the receiver, its antenna and its surroundings."
        for entry in stations
        if lost_share(entry) > NOTABLE_LOSS
    ]


def _span_warnings(biases: Biases) -> list[str]:
    spans = Counter(row[:5] for row in bias_rows(biases) if row.is_general)
    names = sorted({station or satellite for (_, satellite, station, _, _), count in spans.items() if count > 1})
    return [
        f"The bias of {listed(names, NAMES_SHOWN)} has several spans in the day. Bias-SINEX holds them all, and the "
        "other files only the longest."
    ] * bool(names)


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
    biases: Biases,
    *,
    groups: tuple[Group, ...] = (),
    swarm_offsets: tuple[SwarmOffsets, ...] = (),
    validation: Parts | None = None,
    details: Sequence[Part | None] = (),
) -> Report:
    """Return the report of any method."""
    plan, solar = inputs.plan, inputs.solar
    sources = [source for day in (plan, *plan.neighbours) for source in day.sources]
    found = *_reading_warnings(stations), *_loss_warnings(stations), *_fit_warnings(stations), *_span_warnings(biases)
    texts = inputs.settings.as_text()
    return Report(
        day=plan.day,
        settings={name: inputs.file_name(text) if OPTIONS[name].names_file else text for name, text in texts.items()},
        simulated=any(source.simulated for source in plan.sources),
        verdict=verdict,
        datum=datum,
        background=inputs.background.name,
        solar=Solar(solar.f107_sfu, solar.f107_mean_sfu, solar.kp_max, solar.source),
        warnings=tuple(dict.fromkeys([*inputs.warnings, *found])),
        inputs=tuple(dict.fromkeys(InputRecord(source.name, source.kind, source.sha256) for source in sources)),
        skipped=tuple(inputs.skipped),
        stations=tuple(stations),
        groups=groups,
        swarm_offsets=swarm_offsets,
        validation=validation or Parts(),
        details=Parts.of(*details, bias_files(inputs, biases)),
    )
