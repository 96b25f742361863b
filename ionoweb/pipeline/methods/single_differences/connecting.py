"""Fitting the baselines of a network, and carrying the anchors' biases along them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ionoweb.common.columns import Floats, take
from ionoweb.estimation.single_difference.baselines import Fit, single_differences
from ionoweb.estimation.single_difference.gradient_fit import fit_gradient
from ionoweb.estimation.single_difference.network import adjust_network, choose_baselines
from ionoweb.estimation.single_difference.published_fit import fit_published
from ionoweb.formats.bias_rows import BiasRow
from ionoweb.formats.epochs import DAY_S
from ionoweb.pipeline.methods.single_differences.stations import Receiver, ns_per_tecu
from ionoweb.pipeline.plans import Progress
from ionoweb.pipeline.registry import VALIDATING

FITS = {"default": ("gradient", fit_gradient), "published": ("published", fit_published)}
# Two receivers never weigh the satellites' signals quite alike, so that even a zero baseline has this error.
RECEIVER_SIGMA_NS = 0.08

Ends = tuple[str, str]


@dataclass(frozen=True)
class Baseline:
    first: str
    second: str
    length_km: float
    arcs: int = 0
    value_ns: float = math.nan  # first minus second, in the first station's pair of codes
    sigma_ns: float = math.nan
    misclosure_ns: float = math.nan
    system: str = "G"


@dataclass(frozen=True)
class ReceiverBias:
    name: str
    obs1: str
    obs2: str
    anchor: bool
    value_ns: float
    sigma_ns: float
    joint_ns: float  # moved onto the anchors' datum
    difference_ns: float
    system: str = "G"


@dataclass(frozen=True)
class Measured:
    """What is kept of a fit."""

    bias_tecu: float
    sigma_tecu: float
    hidden_tecu_per_km: float
    arcs: int
    example: dict[str, Any]  # its longest arc, for the run's page


@dataclass(frozen=True)
class Connected:
    """One constellation's result."""

    receivers: list[ReceiverBias]
    baselines: list[Baseline]
    joint_shift_ns: float
    borrowed: list[str]  # the anchors that had no known value, and are held at the joint adjustment's


def _measured(fit: Fit, scale: float) -> Measured:
    rows = fit.used.arc == np.bincount(fit.used.arc).argmax()
    arc = take(fit.used, rows)
    example = {  # the sign is turned so that the level reads as the bias
        "satellite": str(arc.satellite[0]),
        "hours": (arc.time_s % DAY_S / 3600).round(3).tolist(),
        "range_km": arc.range_km.round(3).tolist(),
        "observed_ns": (-arc.stec_tecu * scale).round(3).tolist(),
        "fitted_ns": (-fit.fitted_tecu[rows] * scale).round(3).tolist(),
    }
    return Measured(fit.bias_tecu, fit.sigma_tecu, fit.hidden_tecu_per_km, len(np.unique(fit.used.arc)), example)


def _receiver(row: BiasRow, anchor: bool, value_ns: float, sigma_ns: float, joint_ns: float) -> ReceiverBias:
    difference_ns = value_ns - joint_ns
    return ReceiverBias(
        row.station, row.obs1, row.obs2, anchor, value_ns, sigma_ns, joint_ns, difference_ns, row.system
    )


def _positions_m(receivers: Sequence[Receiver]) -> Floats:
    return np.array([receiver.levelled.station.position_m for receiver in receivers])


def measure_baselines(
    receivers: Sequence[Receiver], preset: str, progress: Progress
) -> dict[Ends, dict[str, Measured]]:
    """Return every baseline that any constellation's network needs, with the constellations that gave a value."""
    pairs: dict[Ends, tuple[Receiver, Receiver]] = {}
    for system in {system for receiver in receivers for system in receiver.main}:
        own = [receiver for receiver in receivers if system in receiver.main]
        pairs |= {(own[a].name, own[b].name): (own[a], own[b]) for a, b in choose_baselines(_positions_m(own))}
    measured = {}
    for done, ends in enumerate(sorted(pairs)):
        progress(VALIDATING, done / len(pairs))
        first, second = pairs[ends]
        fits = FITS[preset][1](single_differences(first.levelled, second.levelled))
        measured[ends] = {system: _measured(fit, ns_per_tecu(first.main[system])) for system, fit in fits.items()}
    return measured


def connect(
    system: str,
    receivers: Sequence[Receiver],
    measured: Mapping[Ends, Mapping[str, Measured]],
    anchors: Sequence[str],
    known_ns: Mapping[str, float],
) -> Connected:
    """Return a constellation's biases. Where baselines reach no known value, an anchor keeps the joint adjustment's."""
    own = [receiver for receiver in receivers if system in receiver.main]
    at, rows = {receiver.name: index for index, receiver in enumerate(own)}, [one.main[system] for one in own]
    scale = np.array([ns_per_tecu(row) for row in rows])
    apart_km = np.linalg.norm(_positions_m(own)[:, None] - _positions_m(own), axis=2) / 1e3
    lines = {
        (a, b): Baseline(a, b, float(apart_km[at[a], at[b]]), system=system) for a, b in measured if a in at and b in at
    }
    fits = {ends: measured[ends][system] for ends in lines if system in measured[ends]}
    ends = np.array([(at[a], at[b]) for a, b in fits], int).reshape(-1, 2)
    values, sigmas, hidden = np.reshape(
        [(fit.bias_tecu, fit.sigma_tecu, fit.hidden_tecu_per_km) for fit in fits.values()], (-1, 3)
    ).T
    sigmas = np.hypot(np.hypot(sigmas, hidden * apart_km[tuple(ends.T)]), RECEIVER_SIGMA_NS / scale[ends[:, 0]])

    gaps_tecu = [(value_ns - rows[at[name]].value_ns) / scale[at[name]] for name, value_ns in known_ns.items()]
    shifts_ns = scale * np.mean(gaps_tecu or 0.0)  # from the joint adjustment's datum to the anchors'
    held_ns, borrowed = {at[name]: value_ns for name, value_ns in known_ns.items()}, {}
    cluster = adjust_network(len(own), ends, values, sigmas, {}).cluster
    for index in (at[name] for name in anchors if name in at):
        if cluster[index] not in cluster[list(held_ns)] and index in ends:
            held_ns[index], borrowed[cluster[index]] = rows[index].value_ns + shifts_ns[index], rows[index]
    network = adjust_network(
        len(own), ends, values, sigmas, {index: ns / scale[index] for index, ns in held_ns.items()}
    )

    for line, (pair, fit) in enumerate(fits.items()):
        found_ns = scale[at[pair[0]]] * np.array([values[line], sigmas[line], network.misclosure[line]])
        value_ns, sigma_ns, misclosure_ns = found_ns.tolist()
        lines[pair] = replace(
            lines[pair], arcs=fit.arcs, value_ns=value_ns, sigma_ns=sigma_ns, misclosure_ns=misclosure_ns
        )
    found = []
    for index in np.flatnonzero(np.isfinite(network.value)).tolist():
        row, value_ns, sigma_ns = rows[index], held_ns.get(index, network.value[index] * scale[index]), 0.0
        if index not in held_ns:
            # Neighbouring baselines share their hidden error, so that more of them do not average it away.
            nearest_km = min(apart_km[index, anchor] for anchor in held_ns if cluster[anchor] == cluster[index])
            shared_tecu = nearest_km * np.median(hidden[cluster[ends[:, 0]] == cluster[index]])
            sigma_ns = max(max(network.sigma[index], shared_tecu) * scale[index], RECEIVER_SIGMA_NS)
        if anchor := borrowed.get(cluster[index]):
            sigma_ns = math.hypot(sigma_ns, anchor.sigma_ns)
        found.append(
            _receiver(row, index in held_ns, float(value_ns), float(sigma_ns), row.value_ns + float(shifts_ns[index]))
        )
    shift_ns = float(shifts_ns[next(iter(held_ns), 0)])
    return Connected(found, list(lines.values()), shift_ns, [row.station for row in borrowed.values()])
