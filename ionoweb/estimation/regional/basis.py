"""A basis for random fields over any part of the sphere, poles and date line included.

Each layer is a Gaussian process, reduced to knots: its functions are k(x, knots) L⁻ᵀ with L L' = k(knots, knots), so
the coefficients are independent and of unit variance beforehand. What they leave of the variance is accounted for.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import block_diag, solve_triangular

from ionoweb.background.error_fields import ErrorField, error_scale_tecu
from ionoweb.common.columns import Floats, Ints
from ionoweb.estimation.global_model.solution import Grid
from ionoweb.estimation.regional.configuration import (
    LAYER_ERROR_MEMORY_S,
    LAYER_ERROR_SHARE,
    Layer,
    RegionalConfiguration,
)
from ionoweb.formats.epochs import DAY_S
from ionoweb.gnss.geometry import distance_km, even_points, geocentric, unit_vectors
from ionoweb.gnss.magnetic import dip_latitude_deg, dipole_latitude_deg

SIGHT_KM = 1400.0  # from a station to its pierce points at 10 degrees of elevation
UNRESOLVED = 0.03  # knots are added until no place lacks more of its variance than this
PLASMASPHERE_EDGE_DEG = (32.0, 48.0)  # of geomagnetic latitude
CROSSING_KM, LEAST_TRUSTED = 400.0, 0.1
_LATTICE_POINTS = 30_000  # 130 km apart
_KEPT_DESIGNS = 4
_LAYER_TERMS = 4


def outside_km(grid: Grid, lat_deg: Floats, lon_deg: Floats) -> Floats:
    """Return about how far points lie outside a grid: zero within it."""
    middle_deg, half_deg = (grid.lon_deg[0] + grid.lon_deg[-1]) / 2, np.ptp(grid.lon_deg) / 2
    east_deg = (lon_deg - middle_deg + 180) % 360 - 180
    nearest = unit_vectors(np.clip(lat_deg, grid.lat_deg[0], grid.lat_deg[-1]), np.clip(east_deg, -half_deg, half_deg))
    return distance_km(unit_vectors(lat_deg, east_deg), nearest)


def _points(day: dt.date, lat_deg: Floats, lon_deg: Floats) -> Floats:
    """Return each place's unit vector, followed by its magnetic latitude."""
    return np.column_stack([unit_vectors(lat_deg, lon_deg), np.radians(dip_latitude_deg(day, lat_deg, lon_deg))])


def _covariance(fields: Sequence[ErrorField], first: Floats, second: Floats) -> Floats:
    apart = 2 - 2 * first[:, :3] @ second[:, :3].T, np.subtract.outer(first[:, 3], second[:, 3])
    return np.asarray(sum(field.share**2 * field.correlation(*apart) for field in fields))


def _pivots(fields: Sequence[ErrorField], points: Floats, most: int) -> Ints | None:
    """Return the points that explain all others, each the least explained so far; None if `most` do not suffice."""
    variance = sum(field.share**2 for field in fields)
    factor, left, chosen = np.empty((most, len(points))), np.full(len(points), variance), []
    for count in range(most):
        chosen.append(pivot := int(left.argmax()))
        column = _covariance(fields, points[[pivot]], points)[0] - factor[:count, pivot] @ factor[:count]
        factor[count] = column / left[pivot] ** 0.5
        left -= factor[count] ** 2
        if left.max() < UNRESOLVED * variance:
            return np.array(chosen)
    return None


def _crossing(station_m: Floats) -> float:
    """Return how well the stations' rays cross each other: 1 in a dense network, and 0 where each stands alone."""
    apart_km = np.linalg.norm(station_m[:, None] - station_m, axis=-1) / 1e3
    np.fill_diagonal(apart_km, np.inf)
    return float(np.exp(-((apart_km.min(axis=1) / CROSSING_KM) ** 2)).mean())


def _trusting(layer: Layer, short_km: float, trusted: float) -> Layer:
    """Return the layer with only this part of its short fields. The rest of them counts as noise."""
    trusted = max(trusted, LEAST_TRUSTED)
    fields = (replace(f, share=f.share * trusted) if f.length_km < short_km else f for f in layer.fields)
    return replace(layer, fields=tuple(fields))


class _Knots:
    """A layer's knots, chosen among some places."""

    def __init__(self, day: dt.date, layer: Layer, lat_deg: Floats, lon_deg: Floats) -> None:
        points, fields = _points(day, lat_deg, lon_deg), layer.fields
        # Where the area is too large for the knots, the shortest fields grow longer.
        while (chosen := _pivots(fields, points, layer.most_knots)) is None:
            least_km = 1.15 * min(field.length_km for field in fields)
            fields = tuple(replace(field, length_km=max(field.length_km, least_km)) for field in fields)
        self._day, self._lat_deg, self._lon_deg = day, lat_deg[chosen], lon_deg[chosen]
        self.fields, self.points = fields, points[chosen]
        root = np.linalg.cholesky(_covariance(fields, self.points, self.points))
        self._whitening = solve_triangular(root, np.eye(len(chosen)), lower=True).T  # L⁻ᵀ

    def functions(self, points: Floats) -> Floats:
        return _covariance(self.fields, points, self.points) @ self._whitening

    def moved(self, lead_s: float) -> Floats:
        """Return the transition of the coefficients: each knot takes the value that now lies upstream, faded."""
        lagged = np.zeros_like(self._whitening)
        for field in self.fields:
            east_deg = (self._lon_deg + field.with_sun * 360 * lead_s / DAY_S + 180) % 360 - 180
            upstream = _points(self._day, self._lat_deg, east_deg)
            lagged += field.kept(lead_s) * _covariance([field], upstream, self.points)
        # Magnetic latitudes change on the way, which could make a pattern grow.
        left, sizes, right = np.linalg.svd(self._whitening.T @ lagged @ self._whitening)
        return left * np.minimum(sizes, max(field.kept(lead_s) for field in self.fields)) @ right


@dataclass(frozen=True)
class Design:
    """The correction at some places is `rows` times the coefficients, plus a part that the knots cannot hold."""

    rows: Floats
    unresolved_tecu2: Floats
    prior_tecu2: Floats  # of both together


class RegionalBasis:
    """Knots lie where the stations can see, in and around the grid. They depend on no observation.

    The last coefficients are no part of the map. They take up the error of the single layer along the rays.
    """

    def __init__(self, day: dt.date, configuration: RegionalConfiguration, grid: Grid, station_m: Floats) -> None:
        self._day, self.configuration = day, configuration
        lat_deg, lon_deg = even_points(_LATTICE_POINTS)
        lattice = unit_vectors(lat_deg, lon_deg)
        seen_km = np.min([distance_km(up, lattice) for up in unit_vectors(*geocentric(station_m))], axis=0)
        away_km = outside_km(grid, lat_deg, lon_deg)
        # Poleward of the plasmasphere the layer's error is small, and the map serves its users best by taking it in.
        away_deg = np.abs(dipole_latitude_deg(day, *geocentric(station_m))).mean()
        self.under_plasmasphere = float(np.interp(away_deg, PLASMASPHERE_EDGE_DEG, (1.0, 0.0)))
        trusted = 1 - self.under_plasmasphere * (1 - _crossing(station_m))
        self._knots = []
        for layer in configuration.layers:
            shortest_km = min(field.length_km for field in layer.fields)
            near = (seen_km < SIGHT_KM) & (away_km < min(configuration.reach_km, 2 * shortest_km))
            near[np.argmin(seen_km + away_km)] = True
            self._knots.append(
                _Knots(day, _trusting(layer, configuration.short_km, trusted), lat_deg[near], lon_deg[near])
            )
        self.size = sum(len(knots.points) for knots in self._knots) + _LAYER_TERMS
        self._variance = sum(field.share**2 for layer in configuration.layers for field in layer.fields)
        self._transitions = {0.0: np.eye(self.size)}
        self._functions: dict[bytes, Floats] = {}

    @property
    def lengths_km(self) -> tuple[float, ...]:
        """The fields' lengths, the longest first."""
        return tuple(sorted((field.length_km for knots in self._knots for field in knots.fields), reverse=True))

    def _functions_at(self, lat_deg: Floats, lon_deg: Floats) -> Floats:
        """Return the functions. Those last asked for are kept, since a grid's nodes come again at every epoch."""
        key = lat_deg.tobytes() + lon_deg.tobytes()
        if (functions := self._functions.pop(key, None)) is None:
            points = _points(self._day, lat_deg, lon_deg)
            functions = np.pad(
                np.hstack([knots.functions(points) for knots in self._knots]), ((0, 0), (0, _LAYER_TERMS))
            )
        self._functions = dict([*self._functions.items(), (key, functions)][-_KEPT_DESIGNS:])
        return functions

    def design(self, lat_deg: Floats, lon_deg: Floats, background_tecu: Floats) -> Design:
        """Return the design at these places, given the background's VTEC there."""
        scale_tecu = error_scale_tecu(background_tecu, self.configuration.mean_tecu)
        rows, prior_tecu2 = self._functions_at(lat_deg, lon_deg) * scale_tecu[:, None], self._variance * scale_tecu**2
        return Design(rows, np.maximum(prior_tecu2 - np.einsum("ij,ij->i", rows, rows), 0), prior_tecu2)

    def slant_rows(self, design: Design, mapping: Floats, azimuth_deg: Floats, background_tecu: Floats) -> Floats:
        """Return the design of lines of sight. The layer's error turns with azimuth and grows toward the horizon."""
        rows, tilt, azimuth_rad = design.rows.copy(), np.sqrt(mapping**2 - 1) / 2, np.radians(azimuth_deg)
        size_tecu = LAYER_ERROR_SHARE * error_scale_tecu(background_tecu, self.configuration.mean_tecu)
        shapes = [own * wave(azimuth_rad) for own in (tilt, tilt * (mapping - 1)) for wave in (np.cos, np.sin)]
        rows[:, -_LAYER_TERMS:] = (self.under_plasmasphere * size_tecu * shapes).T
        return rows * mapping[:, None]

    def transition(self, lead_s: float) -> Floats:
        """Return F: the coefficients expected after a lead are F times the present ones. The rest, I - F F', is new."""
        if lead_s not in self._transitions:
            layer_error = np.exp(-lead_s / LAYER_ERROR_MEMORY_S) * np.eye(_LAYER_TERMS)
            self._transitions[lead_s] = block_diag(*(knots.moved(lead_s) for knots in self._knots), layer_error)
        return self._transitions[lead_s]
