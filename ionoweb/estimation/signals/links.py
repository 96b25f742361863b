"""Sums of a satellite's and a receiver's bias, and their division into the two."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ionoweb.common.columns import Bools, Ints
from ionoweb.common.two_way import fit_two_way, robust_weights
from ionoweb.estimation.biases.given import is_odd
from ionoweb.estimation.biases.keys import ReceiverKey, SatelliteKey, receiver_keys, satellite_keys
from ionoweb.estimation.biases.satellites import SPREAD_NS
from ionoweb.estimation.global_model.bias_results import BiasValue, DayBiases
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.signals import delay_share

# What a receiver adds to one satellite's bias, through its filters and, for GLONASS, the frequency channel.
LINK_SIGMA_NS = {"G": 0.25, "R": 0.9, "E": 0.15, "C": 0.3, "J": 0.25}
COMMON_SHARE = 0.4  # of that, what no number of stations removes


class Vehicle(NamedTuple):
    """Whose a satellite's bias is, and for how long."""

    satellite: str
    start_s: float
    end_s: float
    svn: str


def vehicle_of(key: SatelliteKey) -> Vehicle:
    return Vehicle(key.satellite, key.start_s, key.end_s, key.svn)


class Link(NamedTuple):
    """The bias `partner - code` of one satellite and one receiver together."""

    receiver: ReceiverKey  # with the main pair, against which it was measured
    vehicle: Vehicle
    partner: str
    code: str
    ns: float
    sigma_ns: float
    share: float = 0.0  # of the main pair's error that is in it
    swing_ns: float = 0.0
    time_s: float = 0.0  # at which it was observed


def station_links(tec: StationTec, sound: Bools, biases: DayBiases) -> list[Link]:
    """Return the links of a station's further codes, from those of its arcs that are `sound`."""
    if (further := tec.further) is None:
        return []
    keys, middle_s = list(zip(receiver_keys(tec), satellite_keys(tec.arcs), strict=True)), tec.arcs.middle_s.tolist()
    columns = further.arc, further.partner, further.code, further.value_ns, further.sigma_ns**-2, further.swing_ns
    rows = defaultdict(list)
    for arc, partner, code, *numbers in zip(*(column[sound[further.arc]].tolist() for column in columns), strict=True):
        rows[keys[arc], partner, code].append((*numbers, arc))
    links = []
    for ((receiver, satellite), partner, code), own in rows.items():
        if receiver in biases.receivers and satellite in biases.satellites:
            (*_, swing_ns, arc), system, weight = own[0], satellite.satellite[0], sum(row[1] for row in own)
            share = delay_share(system, (partner, code), receiver[2:4], int(tec.arcs.channel[arc]))
            total_ns = sum(row[0] * row[1] for row in own) / weight
            total_ns += share * (biases.receivers[receiver].ns + biases.satellites[satellite].ns)
            numbers = [total_ns, (1 / weight + LINK_SIGMA_NS[system] ** 2) ** 0.5, share, swing_ns, middle_s[arc]]
            links.append(Link(receiver, vehicle_of(satellite), partner, code, *numbers))
    return links


def _numbered(labels: Iterable[Hashable]) -> Ints:
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(label, len(numbers)) for label in labels])


def satellite_parts(links: Sequence[Link]) -> dict[Vehicle, BiasValue]:
    """Return the satellites' parts of links of one system, with a mean of zero.

    BeiDou's two generations share a receiver's part here, so that the receivers' biases for the two agree on average.
    """
    vehicles, system = [link.vehicle for link in links], links[0].vehicle.satellite[0]
    receiver = _numbered((link.receiver[0], link.receiver[2:], link.partner) for link in links)
    values_ns, sigmas_ns = np.array([(link.ns, link.sigma_ns) for link in links]).T
    fit = fit_two_way(_numbered(vehicles), receiver, values_ns, sigmas_ns, SPREAD_NS[system])
    sigmas_ns = np.hypot(fit.sigmas, COMMON_SHARE * LINK_SIGMA_NS[system])
    return dict(zip(dict.fromkeys(vehicles), map(BiasValue, fit.parts.tolist(), sigmas_ns.tolist()), strict=True))


def on_datum_of(
    parts: Mapping[Vehicle, BiasValue], known_ns: Mapping[Vehicle, float]
) -> tuple[dict[Vehicle, BiasValue], set[Vehicle]]:
    """Return the parts on the datum of known values, or else with a zero mean; and which agree with those."""
    gaps_ns = {vehicle: known_ns[vehicle] - part.ns for vehicle, part in parts.items() if vehicle in known_ns}
    shift_ns = float(np.median([*gaps_ns.values()]) if gaps_ns else -np.mean([part.ns for part in parts.values()]))
    agreeing = {
        vehicle for vehicle, gap_ns in gaps_ns.items() if not is_odd(gap_ns - shift_ns, parts[vehicle].sigma_ns)
    }
    return {vehicle: BiasValue(part.ns + shift_ns, part.sigma_ns) for vehicle, part in parts.items()}, agreeing


def receiver_part(rests_ns: Sequence[float], sigmas_ns: Sequence[float]) -> tuple[BiasValue, float]:
    """Return the robust mean of what the satellites' parts leave of a receiver's links, and their misfit in sigmas."""
    rest_ns, sigma_ns = np.array(rests_ns), np.array(sigmas_ns)
    mean_ns = sorted(rests_ns)[len(rests_ns) // 2]
    for _ in range(3):
        weights = robust_weights(rest_ns - mean_ns, sigma_ns, 2)
        mean_ns = float(weights @ rest_ns / weights.sum())
    misfit = float(np.sort(np.abs(rest_ns - mean_ns) / sigma_ns)[len(rest_ns) // 2])
    return BiasValue(mean_ns, float(max(1.0, misfit) / weights.sum() ** 0.5)), misfit
