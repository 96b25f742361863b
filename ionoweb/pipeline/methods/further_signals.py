"""Adding the biases of every further code to a day's adjustment. Nothing that the adjustment gave is changed."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from ionoweb.common.columns import concatenate
from ionoweb.common.phrases import listed
from ionoweb.estimation.biases.keys import ReceiverKey, SatelliteKey
from ionoweb.estimation.biases.satellites import FIXED_SIGMA_NS
from ionoweb.estimation.global_model.bias_results import BiasValue
from ionoweb.estimation.signals.links import Link, station_links
from ionoweb.estimation.signals.receivers import ReceiverCodes
from ionoweb.estimation.signals.satellites import SatelliteCodes
from ionoweb.formats.bias_rows import BiasRow, Spanned, bias_table, on_days, overlap_s
from ionoweb.formats.records import Biases
from ionoweb.gnss.signals import QZSS, SYSTEM_NAMES
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.methods.joint import Joint

_SHOWN = 8
_ZERO_NS = 0.001


def _links(joint: Joint) -> list[Link]:
    links = []
    for tec, slant_tec, report in zip(joint.tecs, joint.slant_tec, joint.stations, strict=True):
        sound = np.zeros(len(tec.arcs.satellite), bool)
        sound[slant_tec.arc[slant_tec.used | report.held_out]] = True
        links += station_links(tec, sound, joint.main_biases)
    return links


def _satellites(inputs: DayInputs, joint: Joint, links: Sequence[Link]) -> dict[str, SatelliteCodes]:
    adjusted, found = joint.adjustment.satellites, {}
    observed_s = {key._replace(obs1="", obs2=""): time_s for key, time_s in adjusted.observed_s.items()}
    held = {system for key in joint.adjustment.given.held_ns for system in (key.satellite[0], QZSS)}

    def tie_sigma(key: SatelliteKey) -> float:
        time_s = observed_s.get(key._replace(obs1="", obs2=""))
        ties = adjusted.offsets.between(key, time_s, key[1:3]) if time_s else []
        return ties[0].sigma_ns if ties else math.nan

    for system in SYSTEM_NAMES:
        if main := {key: value for key, value in joint.main_biases.satellites.items() if key.satellite[0] == system}:
            own = [link for link in links if link.vehicle.satellite[0] == system]
            used = [link for link in own if link.receiver.station not in inputs.settings.hold_out]
            found[system] = SatelliteCodes(main, used, tie_sigma, inputs.satellite_biases if system in held else None)
    return found


def _receiver_rows(
    joint: Joint, links: Iterable[Link], satellites: Mapping[str, SatelliteCodes], notes: Mapping[str, list[str]]
) -> Iterator[BiasRow]:
    by_receiver, main = defaultdict(list), defaultdict[tuple[str, str], dict[ReceiverKey, BiasValue]](dict)
    general: dict[tuple[str, ...], list[Spanned]] = defaultdict(list)
    for link in links:
        by_receiver[link.receiver[:2]].append(link)
    for key, value in joint.main_biases.receivers.items():
        main[key[:2]][key] = value
        general[key.station, key.constellation[0], key.obs1, key.obs2].append(key)
    for (station, constellation), own in sorted(by_receiver.items()):
        codes = ReceiverCodes(main[station, constellation], own, satellites[constellation[0]])
        name = SYSTEM_NAMES[constellation[0]]
        notes[station].extend(
            f"The code {name} {code} was not used: {why}." for code, why in sorted(codes.faults.items())
        )
        for row in codes.rows():
            # As for the main pairs, one row stands for the station, and the other generation is listed by satellite.
            others = general[station, row.system, row.obs1, row.obs2]
            if not (taken := any(overlap_s(row, other) > 0 for other in others)):
                others.append(row)
                yield row
            if taken or constellation == "C3":
                yield from codes.by_satellite(row)


def _warnings(inputs: DayInputs, joint: Joint, satellites: Mapping[str, SatelliteCodes], biases: Biases) -> list[str]:
    impossible = {f"{v.satellite} {code}" for codes in satellites.values() for v, code in codes.impossible}
    general = biases.station == ""
    known = {
        f"{satellite} {code}"
        for column in (biases.obs1, biases.obs2)
        for satellite, code in zip(biases.satellite[general].tolist(), column[general].tolist(), strict=True)
    }
    seen = set()
    for further, arcs in ((tec.further, tec.arcs) for tec in joint.tecs if tec.further):
        names = {*zip(arcs.satellite[further.arc].tolist(), further.code.tolist(), strict=True)}
        seen |= {*further.brief, *map(" ".join, names)}
    # A satellite with no bias at all has a warning of its own.
    lacking = {name for name in seen - known - impossible if name[:3] in {each[:3] for each in known}}
    odd = {f"{name} {obs1}-{obs2}" for codes in satellites.values() for name, obs1, obs2 in codes.contradicted}
    file = inputs.file_name(inputs.settings.satellite_biases)
    texts = {
        "No bias is given for {}: it would lie farther from the other satellites' than any does.": impossible,
        "No bias is given for {}: no station in use tracked that for 10 minutes along a sound arc.": lacking,
    }
    told = [text.format(listed(sorted(names), _SHOWN)) for text, names in texts.items() if names]
    contradicted = f"The data contradict {file} on {listed(sorted(odd), _SHOWN)}, so that was estimated instead."
    return told + [contradicted] * bool(odd)


def _datum(joint: Joint, new: Iterable[BiasRow], biases: Biases) -> str:
    """Return the datum, with the pairs that cannot have a zero mean."""
    held, following = False, []
    for system, obs1, obs2 in dict.fromkeys((row.system, row.obs1, row.obs2) for row in new if not row.station):
        rows = (biases.station == "") & (biases.system == system) & (biases.obs1 == obs1) & (biases.obs2 == obs2)
        if joint.adjustment.given.held_ns and biases.sigma_ns[rows].min() < 2 * FIXED_SIGMA_NS:
            held = True
        elif abs(biases.value_ns[rows].mean()) > _ZERO_NS:
            following.append(f"{SYSTEM_NAMES[system]} {obs1}-{obs2}")
    sentences = [
        joint.datum,
        *["Further signals are held at that file's values too, and have a mean of zero where it has none."] * held,
        *[f"The means of {', '.join(following)} follow from the other pairs, so that loops close."] * bool(following),
    ]
    return " ".join(sentences)


def with_further_signals(inputs: DayInputs, joint: Joint) -> Joint:
    """Return the adjustment with a bias for every code that the stations track, unless the settings want none."""
    if inputs.settings.signals != "all":
        return joint
    notes = {tec.station.name: list(tec.further.notes if tec.further else ()) for tec in joint.tecs}
    satellites = _satellites(inputs, joint, links := _links(joint))
    rows = [row for codes in satellites.values() for row in codes.rows()]
    rows += _receiver_rows(joint, links, satellites, notes)
    biases = concatenate([joint.biases, on_days(bias_table(rows), inputs.day, inputs.day)])
    inputs.warnings.extend(_warnings(inputs, joint, satellites, biases))
    stations = tuple(
        replace(report, notes=tuple(dict.fromkeys([*report.notes, *notes[report.station.name]])))
        for report in joint.stations
    )
    return replace(joint, biases=biases, datum=_datum(joint, rows, biases), stations=stations)
