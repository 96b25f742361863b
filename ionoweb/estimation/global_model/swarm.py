"""One Swarm satellite as a family of unknowns, and its observation equations.

    STEC = M * q * (VTEC - plasmasphere overhead) + plasmasphere along the ray - offset(interval)
       q = the background's share above the orbit * (1 + s(dip latitude, northward or southward))

Swarm crosses each latitude at two local times all day, so `s` takes up what is wrong with the background's profile
there. What then remains tells how VTEC differs from one orbit to the next. Each arc has an error of its own level.
In the paper's method, the vertical TEC above the orbit is VTEC less the offset.
"""

from abc import abstractmethod
from collections.abc import Sequence

import numpy as np

from ionoweb.background.models import share_above
from ionoweb.common.columns import Floats, Ints
from ionoweb.estimation.configuration import COEFFICIENT_EPOCHS, EPOCH_INTERVAL_S
from ionoweb.estimation.global_model.field import Field, Places
from ionoweb.estimation.least_squares.equations import Equations, arc_correlation, evaluate, intervals
from ionoweb.estimation.least_squares.families import Family, ObservationSource, Rays, design_rows
from ionoweb.estimation.least_squares.normals import Border, Estimate
from ionoweb.estimation.least_squares.priors import BorderPrior
from ionoweb.gnss.geometry import EARTH_RADIUS_KM, crossing, geocentric, unit_vectors
from ionoweb.gnss.magnetic import dip_latitude_deg, dipole_pole
from ionoweb.gnss.topside import POINT_S, Topside, vertical

FREE_OFFSET_TECU = 50.0
BIAS_SIGMA_TECU, BIAS_CHANGE_TECU = 2.0, 0.1  # of the product's receiver bias, and its drift within the day
LEVEL_SIGMA_TECU = 1.0
ORBITAL_M_PER_S = 7600.0
LAYER_ABOVE_KM = 80.0  # half of the F region's part above the orbit lies within about this
# What the model cannot follow along a ray: this much, plus a share of the F region's part, more under the crests.
NOISE_TECU, NOISE_SHARE, EQUATORIAL_EXCESS = 0.05, 0.12, 3.0
CORRELATION_S = 600.0

_EVEN = np.linspace(-1, 1, 17)
SHARE_KNOTS_DEG = 90 * (0.4 * _EVEN + 0.6 * _EVEN**3)  # closest where the fountain lifts the layer
SHARE_SIGMA, SHARE_KNOT_SIGMA = 0.5, 0.08
LEGS_ALIKE = 0.3  # the correlation between the two local times
SHARE_FACTORS = (0.4, 2.5)
LARGEST_SHARE = 0.9
LEAST_LAYER = 0.2  # of VTEC, the part that is never taken for plasmasphere

# The plasmasphere is a sum of densities that fall evenly with McIlwain's L, and end at these.
PLASMASPHERE_ENDS = np.array([6.0, 2.8, 1.6])
PLASMASPHERE_HEIGHTS_KM = np.geomspace(900, 20000, 13)
USUAL_PLASMASPHERE_TECU, PLASMASPHERE_SIGMA_TECU = 4.0, 10.0


def _tents(values: Floats, knots: Floats) -> Floats:
    """Return the weights of a linear interpolation, as [value, knot]."""
    return np.column_stack([np.interp(values, knots, unit) for unit in np.eye(len(knots))])


def plasmasphere_shapes(position_m: Floats, direction: Floats, dipole_axis: Floats) -> Floats:
    """Return contents along rays, as [ray, shape]. Above the magnetic equator the first is 1 and the others are 0."""

    def contents(start_m: Floats, toward: Floats, axis: Floats) -> Floats:
        edges_m = np.array([crossing(start_m, toward, height_km) for height_km in PLASMASPHERE_HEIGHTS_KM])
        middle_km = (edges_m[1:] + edges_m[:-1]) / 2e3
        radius_km = np.linalg.norm(middle_km, axis=-1)
        shell = radius_km / EARTH_RADIUS_KM / np.maximum(1 - (middle_km @ axis / radius_km) ** 2, 1e-3)
        density = np.maximum(PLASMASPHERE_ENDS - shell[..., None], 0)
        return np.einsum("hr,hrs->rs", np.linalg.norm(np.diff(edges_m, axis=0), axis=-1), density)

    up = np.array([[1.0, 0, 0]])
    shapes = contents(position_m, direction, dipole_axis) / contents(up, up, np.array([0.0, 0, 1]))
    shapes[:, 1:] -= shapes[:, :1]
    return shapes


class SwarmObservations(ObservationSource):
    """What the two models share."""

    places: Places

    def __init__(self, topside: Topside, border: Border) -> None:
        self.spacecraft, self.name = topside.spacecraft, f"Swarm {topside.spacecraft}"
        self.offsets = border.allocate(COEFFICIENT_EPOCHS - 1)
        hours = np.arange(len(self.offsets)) * EPOCH_INTERVAL_S / 3600
        self.column = {f"offset_{hour:02.0f}h_tecu": int(at) for hour, at in zip(hours, self.offsets, strict=True)}

    def _offset_columns(self) -> Ints:
        return self.offsets[intervals(self.places.since_s)[0]]

    @abstractmethod
    def below_tecu(self, estimate: Estimate) -> Floats:
        """Return the vertical content below the orbit at each of `places`."""


class _Verticals(SwarmObservations):
    """The paper's model."""

    def __init__(self, topside: Topside, field: Field, border: Border) -> None:
        super().__init__(topside, border)
        points = vertical(topside, single_layer=True)
        self.places = field.places(points.time_s, points.lat_deg, points.lon_deg)
        self._vtec_tecu, self._sigma_tecu = points.vtec_tecu, field.roughness_tecu(self.places)

    def add_prior(self, prior: BorderPrior) -> None:
        prior.add_joint(
            self.offsets, np.zeros(len(self.offsets)), FREE_OFFSET_TECU**2 * (1 + np.eye(len(self.offsets)))
        )

    def design(self, rays: Rays) -> tuple[Ints, Floats] | None:
        return (self._offset_columns()[:, None], -np.ones((len(rays.factor), 1))) if rays.origin is self else None

    def equations(self, families: Sequence[Family]) -> Equations:
        return Equations(
            **design_rows(Rays(self, self.places, np.ones(len(self._vtec_tecu))), families),
            observed_tecu=self._vtec_tecu - self.places.background_tecu,
            sigma_tecu=self._sigma_tecu,
            correlation=np.zeros(len(self._vtec_tecu)),
        )

    def below_tecu(self, estimate: Estimate) -> Floats:
        return estimate.border[self._offset_columns()]


class _Slants(SwarmObservations):
    """The default model. It is a product of unknowns, so its equations are linear about the last solution."""

    def __init__(self, topside: Topside, field: Field, border: Border) -> None:
        super().__init__(topside, border)
        self._rays = rays = topside
        self._shares = border.allocate(1 + 2 * len(SHARE_KNOTS_DEG))
        self._plasmasphere = border.allocate(len(PLASMASPHERE_ENDS))
        self.column = {**self.column, "share_factor": self._shares[0], "plasmasphere_tecu": self._plasmasphere[0]}

        height_km = np.linalg.norm(rays.position_m, axis=1) / 1e3 - EARTH_RADIUS_KM
        lat_deg, lon_deg = geocentric(crossing(rays.position_m, rays.direction, height_km + LAYER_ABOVE_KM))
        up, axis = unit_vectors(lat_deg, lon_deg), unit_vectors(*dipole_pole(field.day))
        self.places = field.places(rays.time_s, lat_deg, lon_deg)
        self._mapping = 1 / np.vecdot(up, rays.direction)
        self._along = plasmasphere_shapes(rays.position_m, rays.direction, axis)
        self._overhead = plasmasphere_shapes(up, up, axis)
        knots = _tents(dip_latitude_deg(field.day, lat_deg, lon_deg), SHARE_KNOTS_DEG)
        northward = _northward(rays)[:, None]
        self._share_shapes = np.column_stack([np.ones(len(up)), knots * northward, knots * (1 - northward)])
        self._share = self._usual_share = share_above(field.background, rays.time_s, lat_deg, lon_deg, height_km)
        usual_tecu = USUAL_PLASMASPHERE_TECU * self.places.plasmasphere * field.background.has_plasmasphere
        self._layer_tecu = _layer_tecu(self.places.background_tecu, usual_tecu)

    def add_prior(self, prior: BorderPrior) -> None:
        offsets, knots = len(self.offsets), np.arange(len(SHARE_KNOTS_DEG))
        prior.add_joint(self.offsets, np.zeros(offsets), BIAS_SIGMA_TECU**2 + BIAS_CHANGE_TECU**2 * np.eye(offsets))
        prior.add_loose(self._shares[:1], SHARE_SIGMA)
        correlation = np.kron([[1, LEGS_ALIKE], [LEGS_ALIKE, 1]], np.exp(-np.abs(knots[:, None] - knots)))
        prior.add_joint(self._shares[1:], np.zeros(len(correlation)), SHARE_KNOT_SIGMA**2 * correlation)
        prior.add_loose(self._plasmasphere, PLASMASPHERE_SIGMA_TECU)

    def _state(self, estimate: Estimate) -> tuple[Floats, Floats]:
        """Return the share above the orbit, and VTEC less the plasmasphere."""
        factor = np.clip(1 + self._share_shapes @ estimate.border[self._shares], *SHARE_FACTORS)
        vtec_tecu = self.places.background_tecu + evaluate(self.places, estimate)
        layer_tecu = _layer_tecu(vtec_tecu, self._overhead @ estimate.border[self._plasmasphere])
        return np.minimum(self._usual_share * factor, LARGEST_SHARE), layer_tecu

    def refine(self, estimate: Estimate, standard_residuals: Floats) -> None:
        self._share, self._layer_tecu = self._state(estimate)

    def below_tecu(self, estimate: Estimate) -> Floats:
        share, layer_tecu = self._state(estimate)
        return (1 - share) * layer_tecu

    def design(self, rays: Rays) -> tuple[Ints, Floats] | None:
        if rays.origin is not self:
            return None
        of_shares = self._share_shapes * (self._mapping * self._usual_share * self._layer_tecu)[:, None]
        weights = np.column_stack([of_shares, self._along - rays.factor[:, None] * self._overhead])
        columns = np.broadcast_to(np.append(self._shares, self._plasmasphere), weights.shape)
        return np.column_stack([self._offset_columns(), columns]), np.column_stack([-np.ones(len(weights)), weights])

    def equations(self, families: Sequence[Family]) -> Equations:
        rays, places, factor = self._rays, self.places, self._mapping * self._share
        seen_tecu = factor * self._layer_tecu
        model_tecu = self._mapping * NOISE_TECU + NOISE_SHARE * seen_tecu * (1 + EQUATORIAL_EXCESS * places.equatorial)
        same_arc = (np.diff(rays.prn) == 0) & (np.diff(rays.arc_start_s) == 0)
        # The term of the shares counts from the background's share, and `factor` holds the part found so far.
        found_tecu = seen_tecu - self._mapping * self._usual_share * self._layer_tecu
        return Equations(
            **design_rows(Rays(self, places, factor), families),
            observed_tecu=rays.stec_tecu - factor * places.background_tecu + found_tecu,
            sigma_tecu=np.hypot(model_tecu, LEVEL_SIGMA_TECU),
            correlation=arc_correlation(rays.time_s, same_arc, model_tecu, LEVEL_SIGMA_TECU, CORRELATION_S),
        )


def _layer_tecu(vtec_tecu: Floats, plasmasphere_tecu: Floats) -> Floats:
    vtec_tecu = np.maximum(vtec_tecu, 0)
    return np.clip(vtec_tecu - plasmasphere_tecu, LEAST_LAYER * vtec_tecu, vtec_tecu)


def _northward(rays: Topside) -> Floats:
    """Return 1 where the satellite flies north and 0 where it flies south, with a smooth turn near the poles."""
    first = np.unique(rays.time_s // POINT_S, return_index=True)[1]
    time_s, north_m = rays.time_s[first], rays.position_m[first, 2]
    speed = np.gradient(north_m, time_s) / ORBITAL_M_PER_S
    return np.clip(0.5 + 1.5 * np.interp(rays.time_s, time_s, speed), 0, 1)


def swarm_observations(topside: Topside, field: Field, border: Border) -> SwarmObservations:
    return (_Slants if field.configuration.swarm_share else _Verticals)(topside, field, border)
