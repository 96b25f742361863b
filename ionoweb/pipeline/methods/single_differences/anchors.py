"""The stations of known bias: checking them, and finding their values."""

import math
from collections.abc import Collection, Mapping

from ionoweb.common.phrases import clock
from ionoweb.errors import InputError
from ionoweb.estimation.biases.given import is_odd
from ionoweb.formats.bias_rows import LEGACY_PAIRS, BiasRow
from ionoweb.formats.epochs import DAY_S
from ionoweb.formats.records import Biases
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.settings import Settings, split_anchor

MainRows = Mapping[str, Mapping[str, BiasRow]]  # by station and constellation


def check_anchors(settings: Settings, stations: Collection[str]) -> None:
    """Refuse a single-difference run that could not end well, before any observation is read."""
    anchors = [split_anchor(text) for text in settings.anchor]
    if len(stations) < 2:
        raise InputError("Single differences need at least two stations. Add a neighbour whose bias is known.")
    if not anchors:
        raise InputError(f"Single differences need an anchor: a station of known bias, such as {min(stations)}=-3.5.")
    if len({anchor[:2] for anchor in anchors}) < len(anchors):
        raise InputError(f"The anchors {', '.join(settings.anchor)} name a station twice. Give each one value.")
    if unknown := dict.fromkeys(name for name, _, _ in anchors if name not in stations):
        raise InputError(f"The anchor {', '.join(unknown)} is not among the stations: {', '.join(stations)}.")
    for name, system, _ in anchors:
        if not system and settings.receiver_biases is None:
            raise InputError(f"The anchor {name} has no value. Give {name}=NS, or a file of known receiver biases.")
        if system and system not in settings.systems_in_use():
            raise InputError(
                f"The anchor {name} has a value for {SYSTEM_NAMES[system]}, which this run does not use. Use that "
                f"constellation, or give the value of another as {name}:{settings.systems_in_use()[0]}=NS."
            )


def _listed_ns(row: BiasRow, biases: Biases) -> float:
    """Return a file's bias for the station, the codes and the time of this row, or NaN."""
    # An IONEX or Bernese table lists every L1/L2 receiver under P1-P2, whichever codes it tracks.
    legacy = LEGACY_PAIRS["P1-P2"] if biases.legacy and row.obs2[1] == "2" else {}
    pair = legacy.get(row.system, (row.obs1, row.obs2))
    return bias_ns(biases, row.system, *pair, station=row.station, time_s=(row.start_s + row.end_s) / 2)


def _looked_up(inputs: DayInputs, name: str, rows: Mapping[str, BiasRow]) -> dict[str, float]:
    assert inputs.receiver_biases is not None
    listed_ns = {system: _listed_ns(row, inputs.receiver_biases) for system, row in rows.items()}
    if not (found_ns := {system: value_ns for system, value_ns in listed_ns.items() if math.isfinite(value_ns)}):
        pairs = " or ".join(f"{SYSTEM_NAMES[row.system]} {row.obs1}-{row.obs2}" for row in rows.values())
        file_name = inputs.file_name(inputs.settings.receiver_biases)
        raise InputError(f"{file_name} has no {pairs} bias for {name}. Give {name}=NS, or another anchor.")
    return found_ns


def known_values_ns(inputs: DayInputs, main: MainRows) -> dict[str, dict[str, float]]:
    """Return the anchors' known biases by constellation and station. A number counts before a file."""
    known_ns: dict[str, dict[str, float]] = {}
    for name, system, value_ns in sorted(map(split_anchor, inputs.settings.anchor), key=lambda one: bool(one[1])):
        if not (rows := main.get(name)) or (system and system not in rows):
            lack = f"It has no usable {SYSTEM_NAMES[system] + ' ' if system else ''}observations."
            reason = next((item.reason for item in inputs.skipped if item.name == name), lack)
            raise InputError(f"{name} cannot be an anchor. {reason}")
        for one, one_ns in ({system: value_ns} if system else _looked_up(inputs, name, rows)).items():
            known_ns.setdefault(one, {})[name] = one_ns
    return known_ns


def doubts(known_ns: Mapping[str, Mapping[str, float]], main: MainRows) -> list[str]:
    """Return a sentence for each anchor that is far from the day's own estimate. Baselines alone cannot see that."""
    found = []
    for system, values_ns in known_ns.items():
        for name, value_ns in values_ns.items():
            row, of = main[name][system], f" {SYSTEM_NAMES[system]}" * (system != "G")
            if row.end_s - row.start_s < DAY_S:
                span = "-".join(clock(time_s - row.start_s // DAY_S * DAY_S) for time_s in (row.start_s, row.end_s))
                found.append(
                    f"The{of} bias of the anchor {name} changes within the day. Its value was taken to hold {span}."
                )
            if is_odd(value_ns - row.value_ns, row.sigma_ns):
                found.append(
                    f"The anchor {name} is held at {value_ns:.2f} ns, but the data put its{of} {row.obs1}-{row.obs2} "
                    f"bias at {row.value_ns:.1f} ns, with a sigma of {row.sigma_ns:.1f}. "
                    "Check its value, sign and datum."
                )
    return found
