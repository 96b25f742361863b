"""How the regional map and the nowcast use the error fields. docs/regional.md says how the constants were chosen."""

import datetime as dt
import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from ionoweb.background.error_fields import ErrorField
from ionoweb.background.learned import error_fields

# What a line of sight at the zenith has for itself: a share of the background plus a floor, fading along the arc.
NOISE_SHARE = 0.02
NOISE_FLOOR_TECU = 0.12
NOISE_MEMORY_S = 5400.0
# The single layer errs alike at all stations of a region, by the direction of the ray. Under the plasmasphere that
# error is this share of the errors' scale.
LAYER_ERROR_SHARE, LAYER_ERROR_MEMORY_S = 0.02, 3 * 3600.0

# Travelling disturbances, which only a region resolves.
WAVES = ErrorField(250, stretch=0.3, memory_h=0.5, with_sun=0.0, share=0.012)
# A regional map has the fields that are too small or too brief for the global one, which leaves this much of them.
DETAIL_KM, DETAIL_H, DETAIL_LEFT = 1500.0, 1.0, 0.4
# A nowcast has all fields, and this one in place of the global map's daily terms.
LEVEL = ErrorField(5500, stretch=0.0, memory_h=100, with_sun=0.0, share=0.15)
# Its layers: the least and the greatest memory of each in hours, and its most knots.
NOWCAST_LAYERS = (20, math.inf, 60), (3, 20, 120), (0, 3, 250)


@dataclass(frozen=True)
class Layer:
    """Fields that share one set of knots. Their sum fades as one Markov process, so their memories should be alike."""

    fields: tuple[ErrorField, ...]
    most_knots: int


@dataclass(frozen=True)
class RegionalConfiguration:
    layers: tuple[Layer, ...]
    reach_km: float  # pierce points this far outside the region are still used
    mean_tecu: float  # the background's global mean
    # Under the plasmasphere, fields shorter than this are told from the layer's error only where stations' rays cross.
    short_km: float = 0.0


def _scaled(fields: Iterable[ErrorField], factor: float) -> list[ErrorField]:
    return [replace(field, share=field.share * factor) for field in fields]


def regional_configuration(day: dt.date, mean_tecu: float, size: float = 1.0) -> RegionalConfiguration:
    """Return the model of what the global map lacks, on a day when the fields are `size` times the usual."""
    fields = _scaled(error_fields(day), size * DETAIL_LEFT)
    detail = (field for field in fields if field.length_km < DETAIL_KM or field.memory_h <= DETAIL_H)
    return RegionalConfiguration((Layer((*detail, *_scaled([WAVES], size)), 200),), 1200, mean_tecu, short_km=1000)


def nowcast_configuration(day: dt.date, mean_tecu: float, size: float = 1.0) -> RegionalConfiguration:
    """Return the model of the background's whole error, on a day when the fields are `size` times the usual."""
    fields = [*_scaled([*error_fields(day), WAVES], size), LEVEL]
    layers = (Layer(tuple(f for f in fields if low <= f.memory_h < high), knots) for low, high, knots in NOWCAST_LAYERS)
    return RegionalConfiguration(tuple(layers), 2000, mean_tecu)
