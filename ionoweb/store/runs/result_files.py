"""The files of a result folder. A file is written once and never changed, so what is read from it may be cached."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats, Ints, Strings, concatenate, take
from ionoweb.common.packing import pack, to_json
from ionoweb.gnss.records import StationPhase
from ionoweb.pipeline.results import CalibratedTec, DayResult, Product, SwarmTrack

MAPS, PIERCE_POINTS, SWARM, PLOTS, REPORT = "maps.npz", "pierce-points.npz", "swarm.npz", "plots.json", "report.json"
PHASE = "phase.npz"  # a run of an earlier version lacks it, until it is added
PIERCE_INTERVAL_S = 300.0
BANDS, ZENITH = "bands", "zenith"  # the folders of series_files.py


@dataclass(frozen=True)
class PiercePoints:
    """The first line of sight of each arc in every five minutes, of all stations, in time order."""

    station: Strings
    satellite: Strings
    time_s: Floats
    lat_deg: Floats
    lon_deg: Floats
    vtec_tecu: Floats


@dataclass(frozen=True)
class SwarmTracks:
    tracks: tuple[SwarmTrack, ...]


@dataclass(frozen=True)
class Phases:
    stations: tuple[StationPhase, ...]


def slant_tec_file(index: int) -> str:
    """Return the name of the file of a result's slant TEC with this index."""
    return f"sights/{index}.npz"


def product_file(sha256: str) -> str:
    """Return the name of a product's file."""
    return f"products/{sha256}"


def _thinned(slant_tec: CalibratedTec) -> PiercePoints:
    slot = slant_tec.time_s // PIERCE_INTERVAL_S
    rows: Ints = np.flatnonzero((np.diff(slot, prepend=-1) != 0) | (np.diff(slant_tec.arc, prepend=-1) != 0))
    values = (slant_tec.pierce_lat_deg, slant_tec.pierce_lon_deg, slant_tec.vtec_tecu)
    names = np.full(len(rows), slant_tec.station.name)
    return PiercePoints(
        names, slant_tec.satellite[rows], slant_tec.time_s[rows], *(v[rows].astype(np.float32) for v in values)
    )


def _pierce_points(slant_tec: Sequence[CalibratedTec]) -> PiercePoints:
    none = PiercePoints(np.array([], str), np.array([], str), *np.zeros((4, 0), np.float32))
    points = concatenate([none, *map(_thinned, slant_tec)])
    return take(points, np.argsort(points.time_s, kind="stable"))


def result_files(result: DayResult, products: Sequence[Product]) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the content of each file of a result."""
    if result.maps:
        yield MAPS, pack(result.maps)
    yield PIERCE_POINTS, pack(_pierce_points(result.slant_tec))
    if result.phase:
        yield PHASE, pack(Phases(result.phase))
    yield SWARM, pack(SwarmTracks(result.swarm))
    yield PLOTS, json.dumps(to_json(result.plots)).encode()
    yield REPORT, json.dumps(to_json(result.report)).encode()
    for index, slant_tec in enumerate(result.slant_tec):
        yield slant_tec_file(index), pack(slant_tec)
    for product in products:
        yield product_file(hashlib.sha256(product.data).hexdigest()), product.data
