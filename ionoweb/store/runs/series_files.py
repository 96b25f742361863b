"""The small files from which long series are read: the maps in bands of latitude, and each station's zenith.

A checksum holds only for a whole file, and a year of whole maps takes seconds to read. Runs of earlier versions lack
these files, and give the same from their other files, more slowly.
"""

import dataclasses
import hashlib
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats
from ionoweb.common.packing import pack, unpack
from ionoweb.formats.records import Maps
from ionoweb.gnss.coverage import nearest_ray_km
from ionoweb.pipeline.results import DayResult, MapLayers
from ionoweb.pipeline.zenith.estimate import ZenithTec, joined, station_zenith
from ionoweb.store.models import Checksum, Run
from ionoweb.store.runs import results, soundness
from ionoweb.store.runs.result_files import BANDS, ZENITH
from ionoweb.store.storage.memory_cache import MemoryCache

_BAND_VALUES = 4000  # of one field, without the row that a band shares with the next
_MOST_BANDS = 30

_computed = MemoryCache(limit_bytes=64 << 20)
Listing = dict[str, str]  # a run's checksums by the file's name


@dataclass(frozen=True)
class Band:
    """Some latitudes of a run's analyses. Forecasts are no part of a series."""

    maps: Maps
    distance_km: Floats | None = None  # to the nearest line of sight; not known for a run of an earlier version
    kp_max: float | None = None


def _analyses(layers: MapLayers, rows: slice) -> Maps:
    maps, epochs = layers.maps, slice(layers.analyses)
    rms_tecu = None if maps.rms_tecu is None else maps.rms_tecu[epochs, rows].astype(np.float32)
    vtec_tecu = maps.vtec_tecu[epochs, rows].astype(np.float32)
    return dataclasses.replace(
        maps, time_s=maps.time_s[epochs], lat_deg=maps.lat_deg[rows], vtec_tecu=vtec_tecu, rms_tecu=rms_tecu
    )


def _bands(result: DayResult, layers: MapLayers) -> Iterator[Band]:
    maps, tested = _analyses(layers, slice(None)), {s.station.name for s in result.report.stations if s.held_out}
    used = [each for each in result.slant_tec if each.station.name not in tested]
    columns = ("time_s", "pierce_lat_deg", "pierce_lon_deg")
    time_s, lat_deg, lon_deg = (np.concatenate([[], *(getattr(each, name) for each in used)]) for name in columns)
    distance_km = nearest_ray_km(time_s, lat_deg, lon_deg, maps.time_s, maps.lat_deg, maps.lon_deg)
    step = max(_BAND_VALUES // maps.vtec_tecu[:, 0].size, -(-len(maps.lat_deg) // _MOST_BANDS))
    for first in range(0, max(len(maps.lat_deg) - 1, 1), step):
        rows, solar = slice(first, first + step + 1), result.report.solar
        yield Band(_analyses(layers, rows), distance_km[:, rows], solar.kp_max if solar else None)


def zenith_file(station: str) -> str:
    """Return the name of a station's file, which must not hold a user's text."""
    return f"{ZENITH}/{hashlib.sha256(station.encode()).hexdigest()[:16]}.npz"


def series_files(result: DayResult) -> Iterator[tuple[str, bytes]]:
    """Yield the name and the content of each file. A band is named by its southern latitude."""
    if result.maps:
        for band in _bands(result, result.maps):
            yield f"{BANDS}/{float(band.maps.lat_deg[0])}.npz", pack(band)
        for each in result.slant_tec:
            yield zenith_file(each.station.name), pack(station_zenith(each, result.biases, result.report))


def listings(runs: Collection[Run], prefix: str) -> dict[int, Listing]:
    """Return, by each run's id, its files whose names begin so."""
    found: dict[int, Listing] = defaultdict(dict)
    entries = Checksum.objects.filter(run__in=[run.pk for run in runs], part__startswith=prefix)
    for run_id, name, sha256 in entries.values_list("run_id", "part", "sha256"):
        found[run_id][name] = sha256
    return found


def load_band(run: Run, bands: Listing, lat_deg: float) -> Band:
    """Return the band that holds a latitude, or else the nearest. Raises DamageError like any reading of a run."""
    results.require_result(run)
    if not bands:
        layers = results.load_maps(run)
        assert layers is not None
        return Band(_analyses(layers, slice(None)))
    names = {float(name.removeprefix(f"{BANDS}/").removesuffix(".npz")): name for name in bands}
    name = names[max((south for south in names if south <= lat_deg), default=min(names))]
    return unpack(Band, soundness.result_file(run, name, bands[name]).read())


def load_zenith(run: Run, listing: Listing, station: str) -> ZenithTec:
    """Return VTEC above one of the run's stations."""
    results.require_result(run)
    if (name := zenith_file(station)) in listing:
        return unpack(ZenithTec, soundness.result_file(run, name, listing[name]).read())

    def compute() -> bytes:
        row = results.stations_of(run).filter(name=station).first()
        if not (slant_tec := results.load_slant_tec(row) if row else None):
            return pack(joined([]))
        return pack(station_zenith(slant_tec, results.load_biases(run, station), results.load_report(run)))

    return _computed.get(f"{run.result_folder}/{name}", compute, lambda data: unpack(ZenithTec, data))
