"""The biases of an adjustment on their datum, and each arc's total."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ionoweb.common.columns import Bools, Floats
from ionoweb.estimation.biases.datum import datum_shifts
from ionoweb.estimation.biases.keys import Pair, ReceiverKey, SatelliteKey, receiver_keys, satellite_keys
from ionoweb.estimation.global_model.adjustment import Adjustment
from ionoweb.estimation.global_model.ground import level_sigmas_tecu
from ionoweb.formats.bias_rows import BiasRow
from ionoweb.gnss.geometry import mapping_factor
from ionoweb.gnss.records import StationTec

# What a day's adjustment cannot see in its own residuals: a receiver drifts with temperature, and the single layer
# errs in the same way for all of a station's rays.
RECEIVER_FLOOR_NS = 0.25
RECEIVER_FACTOR = 2.5
CHANNEL_SIGMA_NS = 0.3


@dataclass(frozen=True)
class BiasValue:
    ns: float
    sigma_ns: float


@dataclass(frozen=True)
class DayBiases:
    satellites: dict[SatelliteKey, BiasValue]
    receivers: dict[ReceiverKey, BiasValue]


def estimated_biases(adjustment: Adjustment) -> DayBiases:
    """Return the biases on their datum."""
    estimate, satellites = adjustment.solution.estimate, adjustment.satellites
    assert estimate.covariance is not None
    values_ns, covariance = estimate.border, estimate.covariance.border
    shifts = datum_shifts(satellites, adjustment.receivers, len(values_ns))
    spreads = {pair: covariance @ weights for pair, weights in shifts.items()}

    def on_datum(column: int, pair: Pair, sign: int) -> tuple[float, float]:
        variance = covariance[column, column] + 2 * sign * spreads[pair][column] + shifts[pair] @ spreads[pair]
        return float(values_ns[column] + sign * shifts[pair] @ values_ns), float(np.sqrt(max(variance, 0)))

    receivers = {key: on_datum(column, key.pair, +1) for key, column in adjustment.receivers.column.items()}
    return DayBiases(
        {key: BiasValue(*on_datum(column, key.pair, -1)) for key, column in satellites.column.items()},
        {
            key: BiasValue(ns, float(np.hypot(RECEIVER_FACTOR * sigma_ns, RECEIVER_FLOOR_NS)))
            for key, (ns, sigma_ns) in receivers.items()
        },
    )


@dataclass(frozen=True)
class StationBiases:
    """A station's receiver biases, and each arc's sum of satellite and receiver bias: NaN where it is unknown."""

    rows: list[BiasRow]
    arc_ns: Floats
    mapped_ns: Floats  # the sum that would put each arc on the map
    receivers: dict[ReceiverKey, BiasValue]


def mapped_biases(tec: StationTec, vtec_tecu: Floats) -> tuple[Floats, Floats]:
    """Return the bias that would put each arc on the map, in TECU, and its weight."""
    slant_tec = tec.slant_tec
    mapping = mapping_factor(slant_tec.elevation_deg)
    weights = np.bincount(slant_tec.arc, mapping**-2).astype(float)
    needed_tecu = np.bincount(slant_tec.arc, (mapping * vtec_tecu - slant_tec.stec_tecu) / mapping**2) / weights
    return needed_tecu, 1 / (1 / weights + level_sigmas_tecu(tec.arcs) ** 2)


def station_biases(
    tec: StationTec, biases: DayBiases, vtec_tecu: Floats, map_sigma_tecu: float, sound: Bools
) -> StationBiases:
    """Return a station's biases, given the map's VTEC at its pierce points, and which of its arcs are `sound`.

    What the adjustment does not hold is measured against the map: each GLONASS channel's own part, and the biases of
    a test station, for which `map_sigma_tecu` is the map's uncertainty overhead.
    """
    arcs, (needed_tecu, weights) = tec.arcs, mapped_biases(tec, vtec_tecu)
    satellites, keys = satellite_keys(arcs), receiver_keys(tec)
    satellite_ns = np.array([biases.satellites.get(key, BiasValue(np.nan, np.nan)).ns for key in satellites])
    needed_ns = needed_tecu / arcs.tecu_per_ns - satellite_ns
    receiver_ns = np.full(len(weights), np.nan)
    rows: list[BiasRow] = []
    receivers = {}
    for key in sorted(set(keys)):
        own = np.array([other == key for other in keys]) & np.isfinite(satellite_ns) & sound
        if not own.any():
            continue
        sigma_ns = float(np.hypot(1.3 * map_sigma_tecu / arcs.tecu_per_ns[own][0], RECEIVER_FLOOR_NS))
        if not (value := biases.receivers.get(key)):
            median_ns = np.quantile(needed_ns[own], 0.5, weights=weights[own], method="inverted_cdf")
            value = BiasValue(float(median_ns), sigma_ns)
        receiver_ns[own], receivers[key] = value.ns, value
        row = BiasRow(key.constellation[0], "", key.station, key.obs1, key.obs2, value.ns, value.sigma_ns, *key[4:])
        # One row stands for the station and pair, and BeiDou-2 comes first to it. So BeiDou-3 is listed by satellite.
        if all((other[:5], other.start_s) != (row[:5], row.start_s) for other in rows):
            rows.append(row)
        if key.constellation == "C3":
            rows += _by_satellite(row, compress(satellites, own))
        for channel in np.unique(arcs.channel[own]) if key.constellation == "R" else ():
            alike = own & (arcs.channel == channel)
            receiver_ns[alike] = channel_ns = float(np.average(needed_ns[alike], weights=weights[alike]))
            channel_row = row._replace(value_ns=channel_ns, sigma_ns=float(np.hypot(value.sigma_ns, CHANNEL_SIGMA_NS)))
            rows += _by_satellite(channel_row, compress(satellites, alike))
    return StationBiases(rows, satellite_ns + receiver_ns, needed_tecu / arcs.tecu_per_ns, receivers)


def _by_satellite(row: BiasRow, satellites: Iterable[SatelliteKey]) -> list[BiasRow]:
    return [
        row._replace(
            satellite=key.satellite, svn=key.svn, start_s=max(row.start_s, key.start_s), end_s=min(row.end_s, key.end_s)
        )
        for key in sorted(set(satellites))
    ]


def satellite_rows(biases: DayBiases) -> list[BiasRow]:
    return [
        BiasRow(key.satellite[0], key.satellite, "", key.obs1, key.obs2, v.ns, v.sigma_ns, *key[3:5], svn=key.svn)
        for key, v in biases.satellites.items()
    ]
