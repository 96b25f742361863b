"""Calibrating a nowcast with the biases of a file. The adjustment up to the cut-off fills in what the file lacks."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ionoweb.common.columns import take
from ionoweb.estimation.biases.given import KNOWN_SIGMA_NS, is_odd
from ionoweb.estimation.biases.keys import ReceiverKey, receiver_keys, satellite_keys
from ionoweb.formats.bias_rows import LEGACY_PAIRS, BiasRow, bias_rows, bias_table
from ionoweb.formats.records import Biases
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.gnss.geometry import mapping_factor
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.signals import constellation
from ionoweb.pipeline.inputs.day_inputs import DayInputs
from ionoweb.pipeline.methods.joint import Joint, adjust
from ionoweb.pipeline.plans import Progress
from ionoweb.pipeline.results import CalibratedTec


@dataclass(frozen=True)
class BiasSources:
    """Where the receiver biases came from, as station names. A station may be in both lists, for different signals."""

    file: str = ""
    from_file: tuple[str, ...] = ()
    estimated: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Gap:
    """The file's receiver bias minus the estimated one: NaN where the file has none."""

    ns: float
    sigma_ns: float
    tecu_per_ns: float


def _listed_ns(file: Biases, satellite: str, obs1: str, obs2: str, time_s: float, station: str = "") -> float:
    """Return a file's bias. In the older formats P1-P2 stands for any codes on L1 and L2."""
    system = satellite[0]
    value_ns = bias_ns(file, system, obs1, obs2, satellite=satellite, station=station, time_s=time_s)
    stand_in = LEGACY_PAIRS["P1-P2"].get(system)
    if np.isnan(value_ns) and file.legacy and stand_in and (obs1[1], obs2[1]) == ("1", "2"):
        return bias_ns(file, system, *stand_in, satellite=satellite, station=station, time_s=time_s)
    return value_ns


def _datum_shifts_ns(file: Biases, ours: Biases) -> dict[tuple[str, str, str], float]:
    """Return what brings the file's receivers onto our datum, by constellation and pair of codes."""
    differences_ns = defaultdict(list)
    for row in bias_rows(take(ours, ours.station == "")):
        listed_ns = _listed_ns(file, row.satellite, row.obs1, row.obs2, (row.start_s + row.end_s) / 2)
        if np.isfinite(listed_ns):
            differences_ns[constellation(row.satellite, row.svn), row.obs1, row.obs2].append(listed_ns - row.value_ns)
    return {key: float(np.median(values_ns)) for key, values_ns in differences_ns.items()}


def _gaps(file: Biases, ours: Biases, stations: Collection[StationTec]) -> dict[ReceiverKey, _Gap]:
    shifts_ns, gaps = _datum_shifts_ns(file, ours), {}
    for tec in stations:
        name, keys = tec.station.name, receiver_keys(tec)
        theirs, own = take(file, file.station == name), take(ours, ours.station == name)
        links: dict[ReceiverKey, dict[str, float]] = defaultdict(dict)
        for key, satellite, time_s in zip(keys, tec.arcs.satellite.tolist(), tec.arcs.middle_s.tolist(), strict=True):
            links[key][satellite] = time_s
        for key, seen_s in links.items():
            system, pair = key.constellation[0], (key.obs1, key.obs2)
            each_ns = [
                _listed_ns(theirs, satellite, *pair, time_s, name)
                - bias_ns(own, system, *pair, satellite=satellite, station=name, time_s=time_s)
                for satellite, time_s in seen_s.items()
            ]
            finite_ns = [value_ns for value_ns in each_ns if np.isfinite(value_ns)]
            gap_ns = float(np.median(finite_ns)) + shifts_ns.get(key.pair, 0.0) if finite_ns else np.nan
            sigmas_ns = own.sigma_ns[(own.system == system) & (own.obs1 == pair[0]) & (own.obs2 == pair[1])]
            gaps[key] = _Gap(gap_ns, float(sigmas_ns.min(initial=np.inf)), float(tec.arcs.tecu_per_ns[keys.index(key)]))
    return gaps


def _trusted(inputs: DayInputs, name: str, gaps: dict[ReceiverKey, _Gap]) -> set[ReceiverKey]:
    """Return the biases that the file has and the day's data do not contradict, and warn of the others."""
    listed = {key for key, gap in gaps.items() if np.isfinite(gap.ns)}
    if not listed:
        inputs.warnings.append(f"{name} has no receiver bias for these stations and signals, so all were estimated.")
    elif lacking := sorted({key[0] for key in gaps.keys() - listed}):
        inputs.warnings.append(f"{name} lacks receiver biases of {', '.join(lacking)}, so those were estimated.")
    odd = sorted(key for key in listed if is_odd(gaps[key].ns, gaps[key].sigma_ns))
    inputs.warnings.extend(
        f"{key[0]}: the {key[1]} {key[2]}-{key[3]} bias in {name} is {gaps[key].ns:+.1f} ns from what the data say, so "
        "the estimate was used. Check whether the receiver changed, and the file's datum."
        for key in odd
    )
    return listed - set(odd)


def _row_key(row: BiasRow, keys: Collection[ReceiverKey]) -> ReceiverKey | None:
    """Return the bias that a row belongs to, of its station's. A general BeiDou row is the older generation's."""
    constellations = (
        [constellation(row.satellite, row.svn)] if row.satellite else [row.system, f"{row.system}2", f"{row.system}3"]
    )
    own = (key for group in constellations for key in keys if key.pair == (group, row.obs1, row.obs2))
    return next((key for key in own if key.start_s <= row.start_s < key.end_s), None)


def _shifted(tec: StationTec, slant_tec: CalibratedTec, changes_ns: dict[ReceiverKey, float]) -> CalibratedTec:
    change_tecu = (tec.arcs.tecu_per_ns * [changes_ns[key] for key in receiver_keys(tec)])[slant_tec.arc]
    stec_tecu = slant_tec.stec_tecu + change_tecu
    vtec_tecu = stec_tecu / mapping_factor(slant_tec.elevation_deg)
    return replace(
        slant_tec, stec_tecu=stec_tecu, vtec_tecu=vtec_tecu, residual_tecu=slant_tec.residual_tecu + change_tecu
    )


def _with_receivers(inputs: DayInputs, joint: Joint, file: Biases, near: Collection[str]) -> tuple[Joint, BiasSources]:
    name, gaps = inputs.file_name(inputs.settings.receiver_biases), _gaps(file, joint.biases, joint.tecs)
    trusted = _trusted(inputs, name, gaps)
    # Neighbours' estimates share one error, that of the map's level. Taking it off keeps them in step with the file.
    shared = [
        gaps[key].ns * gaps[key].tecu_per_ns
        for key in trusted
        if key[0] in near and key[0] not in inputs.settings.hold_out
    ]
    shared_tecu = float(np.median(shared)) if shared else 0.0
    neighbours = {*near, *inputs.settings.hold_out}
    changes_ns = {
        key: gap.ns if key in trusted else shared_tecu * (key[0] in neighbours) / gap.tecu_per_ns
        for key, gap in gaps.items()
    }
    rows, by_station = [], defaultdict(list)
    for own_key in gaps:
        by_station[own_key.station].append(own_key)
    for row in bias_rows(joint.biases):
        key = _row_key(row, by_station[row.station])
        sigma_ns = KNOWN_SIGMA_NS if key in trusted else row.sigma_ns
        rows.append(row._replace(value_ns=row.value_ns + changes_ns[key], sigma_ns=sigma_ns) if key else row)
    slant_tec = tuple(_shifted(tec, own, changes_ns) for tec, own in zip(joint.tecs, joint.slant_tec, strict=True))
    datum = joint.datum + f" Receiver biases are those of {name} on this datum, where it has them." * bool(trusted)
    names = (tuple(sorted({key[0] for key in keys})) for keys in (trusted, gaps.keys() - trusted))
    return replace(joint, biases=bias_table(rows), slant_tec=slant_tec, datum=datum), BiasSources(name, *names)


def adjust_with_known(inputs: DayInputs, near: Collection[str], progress: Progress) -> tuple[Joint, BiasSources]:
    """Return the adjustment with the files' biases put in. `near` are the stations that see the region."""
    file, settings = inputs.receiver_biases, inputs.settings
    if file is None:
        return adjust(inputs, progress), BiasSources(estimated=tuple(tec.station.name for tec in inputs.stations))
    name = inputs.file_name(settings.receiver_biases)
    keys = {key for tec in inputs.stations for key in satellite_keys(tec.arcs)}
    if not any(np.isfinite(bias_ns(file, key[0][0], key.obs1, key.obs2, satellite=key[0])) for key in keys):
        if not (file.station == "").any():
            inputs.warnings.append(
                f"{name} has no satellite biases, so its receivers are taken to be on this run's datum."
            )
    elif inputs.satellite_biases is None:
        inputs = replace(
            inputs, satellite_biases=file, settings=replace(settings, satellite_biases=settings.receiver_biases)
        )
    return _with_receivers(inputs, adjust(inputs, progress), file, near)
