"""The biases of a live network: those that the batch nowcast of the day so far would use."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ionoweb.common.columns import Floats, take
from ionoweb.estimation.biases.intra_frequency import listed_ns
from ionoweb.estimation.biases.keys import SatelliteKey, satellite_keys
from ionoweb.formats.epochs import to_seconds
from ionoweb.formats.records import Biases
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.sampling import NORMAL_POINT_S
from ionoweb.pipeline.inputs.day_inputs import SHORTEST_SESSION_S, load_inputs
from ionoweb.pipeline.live.records import WINDOW_S, Calibration, KnownBiases, Outlier, day_of
from ionoweb.pipeline.live.stations import context_from, station_outcomes
from ionoweb.pipeline.live.workspace import Workspace
from ionoweb.pipeline.methods.joint import Joint
from ionoweb.pipeline.methods.known_biases import adjust_with_known
from ionoweb.pipeline.plans import DayPlan
from ionoweb.pipeline.settings import Settings

_FILE = "calibration"
INTERVAL_S = 900.0
LEARNED_AFTER_H = 6.0  # of a station's own data


def _outliers(joint: Joint) -> Iterator[Outlier]:
    for tec, slant_tec in zip(joint.tecs, joint.slant_tec, strict=True):
        for arc in np.unique(slant_tec.arc[~slant_tec.used]).tolist():
            span_s = float(tec.arcs.first_s[arc]), float(tec.arcs.last_s[arc])
            yield Outlier(tec.station.name, str(tec.arcs.satellite[arc]), *span_s)


def _newest_known(stored: KnownBiases | None, last: Calibration | None, time_s: float) -> KnownBiases | None:
    """Return the stored biases, or else what the network learned by itself until midnight if that is newer."""
    candidates = [stored, last.known if last and last.known and last.known.is_live else None]
    if last and last.biases is not None and day_of(last.time_s) < day_of(time_s):
        source = f"the live data of {day_of(last.time_s)}"
        candidates.append(KnownBiases(source, last.time_s, last.biases, last.learning, is_live=True))
    return max(filter(None, candidates), key=lambda known: known.end_s, default=None)


def calibrate(workspace: Workspace, settings: Settings, time_s: float, stored: KnownBiases | None) -> Calibration:
    """Return the biases from the data up to a time, and keep them. `stored` must end no later than its day begins."""
    day, last = day_of(time_s), workspace.load(Calibration, _FILE)
    known, span_s = _newest_known(stored, last, time_s), (to_seconds(day), time_s)
    context = context_from(workspace, settings, *span_s)
    outcomes = [one for one in station_outcomes(workspace, context, settings, span_s, NORMAL_POINT_S) if one.tec]
    weak = known.learning if known else ()
    earlier = tuple(one for one in (last.outliers if last else ()) if time_s - WINDOW_S < one.last_s <= span_s[0])
    size = last.error_size if last else 1.0
    calibration = Calibration(time_s, known, error_size=size, learning=weak, outliers=earlier)
    if any(one.tec and np.ptp(one.tec.slant_tec.time_s) >= SHORTEST_SESSION_S for one in outcomes):
        inputs = replace(load_inputs(DayPlan(day, ()), context, outcomes, settings, lambda key: b""), warnings=[])
        if known:
            named = replace(settings, receiver_biases=known.source)
            settled = take(known.biases, ~np.isin(known.biases.station, weak))
            inputs = replace(inputs, settings=named, receiver_biases=settled)
        joint, sources = adjust_with_known(inputs, [one.name for one in outcomes], lambda *_: None)
        own = tuple(name for name in sources.estimated if name not in sources.from_file)
        brief = {entry.station.name for entry in joint.stations if entry.hours < LEARNED_AFTER_H}
        calibration = replace(
            calibration,
            biases=joint.biases,
            error_size=joint.adjustment.prior_factor**0.5,
            own=own,
            learning=tuple(sorted(brief.intersection(own))),
            outliers=(*earlier, *_outliers(joint)),
            warnings=tuple(inputs.warnings),
        )
    workspace.save(_FILE, calibration)
    return calibration


def load_calibration(workspace: Workspace, time_s: float) -> Calibration | None:
    """Return the last calibration, if it has any biases and serves a map of this time."""
    last = workspace.load(Calibration, _FILE)
    is_recent = last is not None and 0 <= time_s - last.time_s <= 2 * INTERVAL_S
    return last if last and is_recent and (last.biases is not None or last.known) else None


def is_due(calibration: Calibration, time_s: float) -> bool:
    return time_s // INTERVAL_S != calibration.time_s // INTERVAL_S


class ArcBiases:
    """Each arc's sum of satellite and receiver bias, from the first table that has both: the two share its datum."""

    def __init__(self, calibration: Calibration) -> None:
        known = calibration.known
        dated = [
            (calibration.biases, (to_seconds(day_of(calibration.time_s)), calibration.time_s)),
            (known.biases, (-math.inf, known.end_s)) if known else (None, (0.0, 0.0)),
        ]
        self._tables = [(table, take(table, table.station == ""), span) for table, span in dated if table is not None]
        self._outliers = calibration.outliers
        self._satellite_ns: dict[tuple[int, SatelliteKey], float] = {}

    @property
    def tables(self) -> list[Biases]:
        return [table for table, _, _ in self._tables]

    def of(self, tec: StationTec) -> Floats:
        """Return NaN for an outlier, for an unknown bias, and for one that has jumped since it was found."""
        arcs, name = tec.arcs, tec.station.name
        found_ns = np.full(len(arcs.satellite), np.nan)
        for number, (table, satellites, (start_s, end_s)) in enumerate(self._tables):
            own = take(table, table.station == name)
            holds = (arcs.receiver_span_s[:, 0] < end_s) & (arcs.receiver_span_s[:, 1] > start_s)
            for arc, key in enumerate(satellite_keys(arcs) if len(own.system) else ()):
                if math.isnan(found_ns[arc]) and holds[arc]:
                    time_s = float(arcs.middle_s[arc])
                    if (number, key) not in self._satellite_ns:
                        self._satellite_ns[number, key] = listed_ns(satellites, key, time_s)
                    where = {"satellite": key.satellite, "station": name}
                    receiver_ns = bias_ns(own, key.satellite[0], key.obs1, key.obs2, time_s=time_s, **where)
                    found_ns[arc] = self._satellite_ns[number, key] + receiver_ns
        for one in (one for one in self._outliers if one.station == name):
            found_ns[(arcs.satellite == one.satellite) & (arcs.first_s < one.last_s) & (arcs.last_s > one.first_s)] = (
                np.nan
            )
        return found_ns
