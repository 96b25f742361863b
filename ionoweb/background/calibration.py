"""The correction of PyIRI's systematic error: a sum of terms, each a product of simple functions.

    term = carrier * bump(dip latitude) * wave(local time) * wave(longitude) * wave(season)

The carrier gives the term its size, so that one set of coefficients serves the whole solar cycle.
"""

import datetime as dt
import math
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats, Ints
from ionoweb.gnss.magnetic import dip_latitude_deg

STEADY_TECU = 5.0  # the carrier of what does not follow the Sun's activity, such as the plasmasphere
LEAST_SHARE = 0.3  # of PyIRI's own VTEC, which the correction always leaves


@dataclass(frozen=True)
class Term:
    """A family of terms: every bump with every wave up to these numbers of cycles."""

    carrier: str
    bumps: int
    daily: int = 0
    zonal: int = 0
    yearly: int = 0

    @property
    def shape(self) -> tuple[int, ...]:
        return self.bumps, *(2 * cycles + 1 for cycles in (self.daily, self.zonal, self.yearly))


TERMS = (
    Term("model", 21, daily=2),
    Term("mean", 21, daily=3),
    Term("steady", 9, daily=2),
    Term("model", 7, daily=1, yearly=1),
    Term("between", 9, daily=1, yearly=2),
    Term("between", 13, daily=1, zonal=2),
    Term("between", 7, zonal=4),
    Term("between", 7, zonal=2, yearly=1),
    Term("sunlit mean", 9),
    Term("sunlit steady", 9),
    Term("sun's height", 9),
)
SIZES = [math.prod(term.shape) for term in TERMS]


def _waves(turns: Floats, cycles: int) -> Floats:
    angles = 2 * np.pi * np.multiply.outer(turns, np.arange(1, cycles + 1))
    return np.concatenate([np.ones((*np.shape(turns), 1)), np.cos(angles), np.sin(angles)], axis=-1)


def _bumps(dip_deg: Floats, count: int) -> Floats:
    """Return bell curves that add up to 1. They lie closest near the equator, where the crests are."""
    place, centres = np.sin(np.radians(dip_deg)) / 2 + dip_deg / 180, np.linspace(-1, 1, count)
    bells = np.exp(-0.5 * (np.subtract.outer(place, centres) / (0.8 * (centres[1] - centres[0]))) ** 2)
    return bells / bells.sum(axis=-1, keepdims=True)


def global_mean(vtec_tecu: Floats, lat_deg: Floats) -> float:
    """Return the mean of maps over their epochs and over the sphere."""
    return float(np.average(vtec_tecu.mean(axis=(0, 2)), weights=np.cos(np.radians(lat_deg))))


class Terms:
    """The terms on a day's global grid, where PyIRI gives `model_tecu` as [hour, latitude, longitude]."""

    def __init__(self, day: dt.date, hours: Floats, lat_deg: Floats, lon_deg: Floats, model_tecu: Floats) -> None:
        self._model_tecu, self._lon_turns = model_tecu, lon_deg / 360
        self._dip_deg = dip_latitude_deg(day, lat_deg[:, None], lon_deg)
        self._local_turns = np.add.outer(hours / 24, self._lon_turns)
        self._season = np.array(day.timetuple().tm_yday / 365.25)
        declination, lat = np.radians(23.44) * np.sin(2 * np.pi * (self._season - 0.217)), np.radians(lat_deg)[:, None]
        noon = -np.cos(2 * np.pi * self._local_turns)[:, None]
        sun = np.sin(lat) * np.sin(declination) + np.cos(lat) * np.cos(declination) * noon
        mean_tecu, sunlit = global_mean(model_tecu, lat_deg), np.tanh(4 * sun)
        self._carriers = {
            "model": model_tecu,
            "mean": np.full(model_tecu.shape, mean_tecu),
            "steady": np.full(model_tecu.shape, STEADY_TECU),
            "between": np.sqrt(model_tecu * mean_tecu),
            "sunlit mean": sunlit * mean_tecu,
            "sunlit steady": sunlit * STEADY_TECU,
            "sun's height": sun * mean_tecu,
        }

    def _factors(self, term: Term) -> tuple[Floats, Floats, Floats, Floats]:
        return (
            _bumps(self._dip_deg, term.bumps),
            _waves(self._local_turns, term.daily),
            _waves(self._lon_turns, term.zonal),
            _waves(self._season, term.yearly),
        )

    def design(self, hour: Ints, row: Ints, column: Ints) -> Floats:
        """Return every term's value at some nodes, as [node, term]."""
        parts = []
        for term in TERMS:
            bumps, daily, zonal, yearly = self._factors(term)
            factors = self._carriers[term.carrier][hour, row, column], bumps[row, column], daily[hour, column]
            parts.append(np.einsum("n,nb,nd,nz,s->nbdzs", *factors, zonal[column], yearly).reshape(len(hour), -1))
        return np.hstack(parts)

    def calibrated_tecu(self, coefficients: Floats) -> Floats:
        """Return PyIRI's VTEC with the correction."""
        total_tecu = self._model_tecu.astype(float)
        for term, own in zip(TERMS, np.split(coefficients, np.cumsum(SIZES)[:-1]), strict=True):
            bumps, daily, zonal, yearly = self._factors(term)
            by_longitude = np.einsum("bdz,xz->xbd", own.reshape(term.shape) @ yearly, zonal)
            shape = bumps.transpose(1, 0, 2) @ by_longitude @ daily.transpose(1, 2, 0)
            total_tecu += self._carriers[term.carrier] * shape.T
        return np.maximum(total_tecu, LEAST_SHARE * self._model_tecu)
