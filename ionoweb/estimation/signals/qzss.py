"""QZSS's biases, measured against the finished map.

Its few satellites hardly move in the sky, so their biases would take up whatever they could tell the map.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionoweb.common.columns import Bools, Floats, take
from ionoweb.estimation.biases.given import given_ns
from ionoweb.estimation.biases.keys import ReceiverKey, SatelliteKey, receiver_keys, satellite_keys
from ionoweb.estimation.biases.satellites import CODE_SIGMA_NS, FIXED_SIGMA_NS
from ionoweb.estimation.global_model.bias_results import BiasValue, DayBiases, mapped_biases
from ionoweb.estimation.global_model.screening import LARGEST_SATELLITE_NS, SURE_ERROR_TECU
from ionoweb.estimation.signals.links import Link, on_datum_of, receiver_part, satellite_parts, vehicle_of
from ionoweb.formats.records import Biases
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.signals import QZSS

OUTLIER_SIGMAS = 5.0
LONE_RECEIVER_SIGMA_TECU = 6.0  # of the map's level at a station that tracks nothing else


def without_qzss(stations: Sequence[StationTec]) -> list[StationTec]:
    """Return the stations as the adjustment takes them: without QZSS, unless they have nothing else.

    QZSS's arcs are a station's last, so the others keep their numbers.
    """
    others = []
    for tec in stations:
        if count := int(np.count_nonzero(tec.arcs.satellite.astype("U1") != QZSS)):
            slant_tec = take(tec.slant_tec, slice(np.searchsorted(tec.slant_tec.arc, count)))
            others.append(replace(tec, arcs=take(tec.arcs, slice(count)), slant_tec=slant_tec))
    return others or list(stations)


@dataclass(frozen=True)
class Mapped:
    """A station, and the map along its lines of sight."""

    tec: StationTec
    vtec_tecu: Floats
    error_tecu: Floats  # slant: the detail that the map cannot hold

    def arc_sigmas_tecu(self) -> Floats:
        """Return how far each arc may lie from the map."""
        arc = self.tec.slant_tec.arc
        return np.hypot(np.bincount(arc, self.error_tecu) / np.bincount(arc), self.tec.arcs.level_sigma_tecu)


def _links(mapped: Mapped) -> list[Link]:
    """Return a link for each satellite. The map errs in much the same way all along it, so its sigma is one arc's."""
    tec, rows = mapped.tec, defaultdict(list)
    if not len(own := np.flatnonzero(tec.arcs.satellite.astype("U1") == QZSS)):
        return []
    arcs, keys = tec.arcs, list(zip(receiver_keys(tec), satellite_keys(tec.arcs), strict=True))
    total_tecu, weights = mapped_biases(tec, mapped.vtec_tecu)
    sigma_tecu = mapped.arc_sigmas_tecu()
    for at in own.tolist():
        rows[keys[at]].append(at)
    links = []
    for (receiver, satellite), ats in rows.items():
        per_ns = float(arcs.tecu_per_ns[ats[0]])
        total_ns = (
            receiver_part(total_tecu[ats].tolist(), np.maximum(weights[ats] ** -0.5, 1.0).tolist())[0].ns / per_ns
        )
        numbers = total_ns, float(np.average(sigma_tecu[ats], weights=weights[ats])) / per_ns
        links.append(Link(receiver, vehicle_of(satellite), *satellite[1:3], *numbers, time_s=arcs.middle_s[ats[0]]))
    return links


def _key(link: Link) -> SatelliteKey:
    return SatelliteKey(link.vehicle.satellite, link.partner, link.code, *link.vehicle[1:])


def _satellites(links: Sequence[Link], file: Biases | None) -> dict[SatelliteKey, BiasValue]:
    """Return the biases of pairs on the same two bands. Their codes lie closer together than the map can tell."""
    parts, found = satellite_parts(links), {}
    middle_ns = np.median([part.ns for part in parts.values()])
    parts = {key: part for key, part in parts.items() if abs(part.ns - middle_ns) < LARGEST_SATELLITE_NS[QZSS] / 2}
    for pair in sorted({link[2:4] for link in links if link.vehicle in parts}):
        own = {link.vehicle: link for link in links if link[2:4] == pair and link.vehicle in parts}
        listed_ns = given_ns(file, {_key(link): link.time_s for link in own.values()}) if file else {}
        known_ns = {vehicle_of(key): value_ns for key, value_ns in listed_ns.items()}
        values, held = on_datum_of({vehicle: parts[vehicle] for vehicle in own}, known_ns)
        for vehicle, value in values.items():
            free = BiasValue(value.ns, math.hypot(value.sigma_ns, CODE_SIGMA_NS[QZSS]))
            found[_key(own[vehicle])] = BiasValue(known_ns[vehicle], FIXED_SIGMA_NS) if vehicle in held else free
    return found


def with_qzss(
    biases: DayBiases, stations: Sequence[Mapped], test_stations: Collection[str], file: Biases | None
) -> DayBiases:
    """Return the adjustment's biases and QZSS's. Satellites are held at the `file`'s values where the data agree."""
    if any(key.satellite[0] == QZSS for key in biases.satellites):
        return biases
    links = [link for mapped in stations for link in _links(mapped)]
    by_bands, by_receiver = defaultdict(list), defaultdict(list)
    for link in links:
        if link.receiver.station not in test_stations:
            by_bands[link.partner[1], link.code[1]].append(link)
    satellites = {key: value for own in by_bands.values() for key, value in _satellites(own, file).items()}
    for link in links:
        if value := satellites.get(_key(link)):
            by_receiver[link.receiver].append((link.ns - value.ns, link.sigma_ns))
    receivers: dict[ReceiverKey, BiasValue] = {}
    for mapped in stations if by_receiver else ():
        per_ns = dict(zip(receiver_keys(mapped.tec), mapped.tec.arcs.tecu_per_ns.tolist(), strict=True))
        # The map's level above the station is as uncertain as the station's best bias.
        known_tecu = (biases.receivers[key].sigma_ns * per_ns[key] for key in per_ns if key in biases.receivers)
        level_tecu = min(known_tecu, default=LONE_RECEIVER_SIGMA_TECU)
        for key in filter(by_receiver.__contains__, per_ns):
            value, _ = receiver_part(*zip(*by_receiver[key], strict=True))
            receivers[key] = BiasValue(value.ns, math.hypot(value.sigma_ns, level_tecu / per_ns[key]))
    return DayBiases(biases.satellites | satellites, biases.receivers | receivers)


def sound_qzss(mapped: Mapped, biases: DayBiases) -> Bools:
    """Return which of a station's arcs are QZSS's, have both biases, and lie near the map with them."""
    tec, unknown = mapped.tec, BiasValue(math.nan, math.nan)
    if not (own := tec.arcs.satellite.astype("U1") == QZSS).any():
        return own
    total_ns = [
        biases.receivers.get(receiver, unknown).ns + biases.satellites.get(satellite, unknown).ns
        for receiver, satellite in zip(receiver_keys(tec), satellite_keys(tec.arcs), strict=True)
    ]
    off_tecu = mapped_biases(tec, mapped.vtec_tecu)[0] - tec.arcs.tecu_per_ns * total_ns
    return own & (np.abs(off_tecu) < np.maximum(OUTLIER_SIGMAS * mapped.arc_sigmas_tecu(), SURE_ERROR_TECU))
