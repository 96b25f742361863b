"""From the joint adjustment to the one bias per station and constellation that baselines measure, and back.

A station's other biases, for other codes, spans of the day or satellites, keep their distance in the joint adjustment.
"""

import datetime as dt
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import take
from ionoweb.estimation.biases.keys import receiver_keys, satellite_keys
from ionoweb.estimation.configuration import CONFIGURATIONS
from ionoweb.estimation.global_model.bias_results import DayBiases
from ionoweb.estimation.global_model.field import plasmasphere_along
from ionoweb.estimation.global_model.ground import level_sigmas_tecu
from ionoweb.estimation.single_difference.baselines import Levelled
from ionoweb.formats.bias_rows import BiasRow
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.signals import DELAY_M_HZ2_PER_TECU, LIGHT_M_PER_NS, delay_share, frequency_hz
from ionoweb.pipeline.results import CalibratedTec


@dataclass(frozen=True)
class Receiver:
    levelled: Levelled
    main: dict[str, BiasRow]  # by constellation, the joint adjustment's bias that most lines of sight have

    @property
    def name(self) -> str:
        return self.levelled.station.name


def ns_per_tecu(row: BiasRow) -> float:
    """Return how far a bias moves when slant TEC is taken to be 1 TECU higher. Within one band it does not."""
    first_hz, second_hz = (frequency_hz(row.system, code[1]) for code in (row.obs1, row.obs2))
    return DELAY_M_HZ2_PER_TECU * (second_hz**-2 - first_hz**-2) / LIGHT_M_PER_NS


def receiver_of(
    day: dt.date, tec: StationTec, calibrated: CalibratedTec, biases: DayBiases, rows: list[BiasRow]
) -> Receiver:
    """Return a station's sound arcs. Between stations on the same codes, the satellites' biases cancel again."""
    arcs, keys = tec.arcs, receiver_keys(tec)
    main: dict[str, BiasRow] = {}
    for key, _ in Counter(keys[arc] for arc in calibrated.arc[calibrated.used].tolist()).most_common():
        own = (row for row in rows if row[:5] == (key.constellation[0], "", key.station, key.obs1, key.obs2))
        if row := next((row for row in own if key.start_s <= row.start_s < key.end_s), None):
            main.setdefault(row.system, row)
    arc_tecu = np.full(len(keys), np.nan)
    for arc, (satellite, key) in enumerate(zip(satellite_keys(arcs), keys, strict=True)):
        if satellite in biases.satellites and key in biases.receivers and (row := main.get(key.constellation[0])):
            both_ns = biases.satellites[satellite].ns + biases.receivers[key].ns
            arc_tecu[arc] = arcs.tecu_per_ns[arc] * both_ns - row.value_ns / ns_per_tecu(row)
    sound = np.isfinite(arc_tecu[tec.slant_tec.arc]) & np.isin(tec.slant_tec.arc, calibrated.arc[calibrated.used])
    slant_tec = take(tec.slant_tec, sound)
    levelled = Levelled(
        station=tec.station,
        satellite=arcs.satellite[slant_tec.arc],
        arc=slant_tec.arc,
        time_s=slant_tec.time_s,
        elevation_deg=slant_tec.elevation_deg,
        pierce_lat_deg=slant_tec.pierce_lat_deg,
        pierce_lon_deg=slant_tec.pierce_lon_deg,
        range_m=slant_tec.range_m,
        stec_tecu=slant_tec.stec_tecu + arc_tecu[slant_tec.arc],
        plasmasphere_tecu=CONFIGURATIONS["default"].plasmasphere_tecu * plasmasphere_along(day, tec.station, slant_tec),
        level_sigma_tecu=level_sigmas_tecu(arcs)[slant_tec.arc],
    )
    return Receiver(levelled, main)


def moved_rows(rows: Iterable[BiasRow], moved: Mapping[tuple[str, str], tuple[BiasRow, BiasRow]]) -> Iterator[BiasRow]:
    """Yield the receivers' biases, given each station's and constellation's main bias before and after.

    All of them move by the same slant TEC, so their loops stay closed.
    """
    for row in rows:
        if pair := moved.get((row.station, row.system)):
            before, after = pair
            ratio = delay_share(row.system, (row.obs1, row.obs2), (before.obs1, before.obs2))
            value_ns = row.value_ns + ratio * (after.value_ns - before.value_ns)
            sigma_ns = math.hypot(ratio * after.sigma_ns, row.sigma_ns)
            yield after if row == before else row._replace(value_ns=value_ns, sigma_ns=sigma_ns)
