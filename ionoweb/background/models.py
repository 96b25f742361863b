"""The background, which the observations correct: a day of VTEC from a model or from an IONEX file."""

import dataclasses
import datetime as dt
import importlib.metadata
from dataclasses import dataclass

import numpy as np

from ionoweb.background import iri2016, pyiri
from ionoweb.background.calibration import Terms
from ionoweb.background.columns import (
    LAST_HOUR,
    LAT_DEG,
    LON_DEG,
    TOPSIDE_HEIGHTS_KM,
    ModelColumns,
    model_axes,
    refined,
)
from ionoweb.background.from_file import laid_over
from ionoweb.background.learned import calibration_coefficients
from ionoweb.background.solar import SolarDay
from ionoweb.common.caching import cached
from ionoweb.common.columns import Floats
from ionoweb.errors import InputError
from ionoweb.formats.epochs import to_seconds
from ionoweb.formats.records import Ionex, Maps
from ionoweb.gnss.map_lookup import vtec_at

CACHE_TOPIC = "backgrounds"


@dataclass(frozen=True)
class Background:
    """Global maps, hourly from 00:00 to 30:00. A model's end at 2000 km unless it is calibrated."""

    name: str
    maps: Maps
    topside_heights_km: Floats
    topside_share: Floats  # [height, epoch, latitude, longitude]: of the model's column, the part above that height
    notes: tuple[str, ...] = ()
    has_plasmasphere: bool = False
    calibrated: bool = False


def _model_columns(name: str, day: dt.date, solar: SolarDay) -> ModelColumns:
    common = f"{TOPSIDE_HEIGHTS_KM} {day}"
    if name == "pyiri":
        key = f"PyIRI {importlib.metadata.version('PyIRI')} {pyiri.STEPS} {common} {solar.f107_mean_sfu}"
        return cached(ModelColumns, CACHE_TOPIC, key, lambda: pyiri.pyiri_columns(day, solar.f107_mean_sfu))
    if name == "iri2016":
        key = f"IRI-2016 {iri2016.installation_key(day)} {iri2016.STEPS} {common}"
        return cached(ModelColumns, CACHE_TOPIC, key, lambda: iri2016.iri2016_columns(day))
    raise InputError(f"There is no background model '{name}'. Give pyiri, iri2016 or an IONEX file.")


def _background(name: str, day: dt.date, columns: ModelColumns) -> Background:
    vtec_tecu, topside_share = refined(columns)
    time_s = to_seconds(day) + 3600.0 * np.arange(LAST_HOUR + 1)
    return Background(name, Maps(time_s, LAT_DEG, LON_DEG, vtec_tecu), TOPSIDE_HEIGHTS_KM, topside_share)


def model_background(name: str, day: dt.date, solar: SolarDay) -> Background:
    """Return the day from `pyiri`, driven by the 81-day mean flux, or from `iri2016`, which has its own indices."""
    return _background(name, day, _model_columns(name, day, solar))


def calibrated_background(day: dt.date, solar: SolarDay) -> Background:
    """Return the day from PyIRI less its systematic error, which is in large part the missing plasmasphere."""
    columns = _model_columns("pyiri", day, solar)
    vtec_tecu = Terms(day, *model_axes(*pyiri.STEPS), columns.vtec_tecu).calibrated_tecu(calibration_coefficients(day))
    background = _background("pyiri", day, dataclasses.replace(columns, vtec_tecu=vtec_tecu))
    return dataclasses.replace(background, has_plasmasphere=True, calibrated=True)


def file_background(name: str, ionex: Ionex, day: dt.date, solar: SolarDay) -> Background:
    """Return the day from an IONEX file. PyIRI supplies the topside shares, and what the file does not cover."""
    model = model_background("pyiri", day, solar)
    maps, notes = laid_over(name, ionex.maps, model.maps)
    return dataclasses.replace(model, name=name, maps=maps, notes=notes, has_plasmasphere=True)


def share_above(background: Background, time_s: Floats, lat_deg: Floats, lon_deg: Floats, height_km: Floats) -> Floats:
    """Return the part of the model's column that lies above a height, from 0 to 1, or NaN outside its hours."""
    time_s, lat_deg, lon_deg, height_km = np.broadcast_arrays(time_s, lat_deg, lon_deg, height_km)
    heights_km = background.topside_heights_km
    logs = np.log([vtec_at(background.maps, time_s, lat_deg, lon_deg, field) for field in background.topside_share])
    # The share falls almost exponentially with height, which also carries it a little beyond the stored heights.
    below = np.clip(np.searchsorted(heights_km, height_km) - 1, 0, len(heights_km) - 2)
    lower, upper = (np.take_along_axis(logs, index[None], axis=0)[0] for index in (below, below + 1))
    step = (height_km - heights_km[below]) / (heights_km[below + 1] - heights_km[below])
    return np.exp(np.minimum(lower + (upper - lower) * step, 0))
