"""The map as a family of unknowns.

    VTEC = B + S * sum(c(t) * Y(magnetic latitude, Sun-fixed longitude)) + a0 * B + a1 + a2 * cos⁴(dipole latitude)

B is the background and S the scale of its error. The last three terms hold all day: a factor on the background, a floor
and a plasmasphere.
"""

import datetime as dt
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ionoweb.background.calibration import global_mean
from ionoweb.background.error_fields import error_scale_tecu
from ionoweb.background.learned import error_fields
from ionoweb.background.models import Background
from ionoweb.common.columns import Floats, Ints
from ionoweb.estimation.configuration import ModelConfiguration
from ionoweb.estimation.global_model.field_prior import learned_prior, loose_prior
from ionoweb.estimation.least_squares.equations import Rows
from ionoweb.estimation.least_squares.families import Family, Rays
from ionoweb.estimation.least_squares.normals import Border
from ionoweb.estimation.least_squares.priors import BorderPrior, FieldPrior
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.gnss.geometry import crossing, directions, geocentric, local_axes, mapping_factor, unit_vectors
from ionoweb.gnss.magnetic import dip_latitude_deg, dipole_pole
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.gnss.records import Station

# In the paper's method the scale is the background's global mean plus this.
SCALE_FLOOR_TECU = 12.0
# The three terms beforehand. An IRI that is not calibrated ends at 2000 km, and lacks most toward the equator.
SHAPE_MEANS = np.array([-0.1, 2.0, 5.0])
SHAPE_SIGMAS = np.array([0.15, 2.0, 3.0])
CREST_WIDTH_DEG = 25.0
PLASMASPHERE_HEIGHT_KM = 3000.0
# The mapping function itself allows for a plasmasphere in proportion to the column. As the global mean VTEC rises
# from the first of these to the second, that comes to cover all of it.
PLASMASPHERE_COVERED_TECU = (10.0, 20.0)


class Sighted(Protocol):
    """Lines of sight from one station."""

    @property
    def elevation_deg(self) -> Floats: ...
    @property
    def azimuth_deg(self) -> Floats: ...


def plasmasphere_along(day: dt.date, station: Station, slant_tec: Sighted) -> Floats:
    """Return the slant TEC of a high layer whose vertical TEC is 1 at the magnetic equator."""
    rays = directions(station.lat_deg, station.lon_deg, slant_tec.elevation_deg, slant_tec.azimuth_deg)
    up = crossing(np.array(station.position_m), rays, PLASMASPHERE_HEIGHT_KM)
    up /= np.linalg.norm(up, axis=1)[:, None]
    return (1 - (up @ unit_vectors(*dipole_pole(day))) ** 2) ** 2 / np.sum(up * rays, axis=1)


@dataclass(frozen=True)
class Places(Rows):
    """Rows that give VTEC minus the background."""

    background_tecu: Floats
    plasmasphere: Floats  # 1 at the magnetic equator
    equatorial: Floats  # 1 at the dip equator, falling to 0 beyond the crests


class Field(Family):
    """Its parameters are the three daily terms. The coefficients lie in the band, and `band_prior` is their prior."""

    def __init__(self, day: dt.date, background: Background, configuration: ModelConfiguration, border: Border) -> None:
        self.day, self.background, self.configuration = day, background, configuration
        self.start_s = to_seconds(day)
        self.columns = border.allocate(len(SHAPE_SIGMAS) if configuration.learned else 0)
        self.column = dict(zip(("factor", "floor_tecu", "plasmasphere_tecu"), self.columns.tolist(), strict=False))
        east, north, up = local_axes(*dipole_pole(day))
        self._to_dipole = np.array([-north, east, up]).T
        maps = background.maps
        self.mean_tecu = global_mean(maps.vtec_tecu[maps.time_s < self.start_s + DAY_S], maps.lat_deg)

    def band_prior(self, degree: int) -> FieldPrior:
        return learned_prior(error_fields(self.day), degree) if self.configuration.learned else loose_prior(degree)

    def design(self, rays: Rays) -> tuple[Ints, Floats]:
        return rays.places.columns, rays.factor[:, None] * rays.places.weights

    def add_prior(self, prior: BorderPrior) -> None:
        if len(self.columns):
            prior.add_joint(
                self.columns, SHAPE_MEANS * (not self.background.has_plasmasphere), np.diag(SHAPE_SIGMAS**2)
            )

    def places(self, time_s: Floats, lat_deg: Floats, lon_deg: Floats) -> Places:
        """Return the model at points of the shell."""
        background_tecu = vtec_at(self.background.maps, time_s, lat_deg, lon_deg)
        since_s = time_s - self.start_s
        dipole_lat, dipole_lon = np.radians(geocentric(unit_vectors(lat_deg, lon_deg) @ self._to_dipole))
        sun = unit_vectors(0.0, 180 - 360 * since_s / DAY_S) @ self._to_dipole
        dip_lat = np.radians(dip_latitude_deg(self.day, lat_deg, lon_deg))
        cos_squared = np.cos(dipole_lat) ** 2
        # The crests follow the dip equator. Toward the poles the bend fades, so that the frame stays regular.
        bend = cos_squared * np.cos(np.radians(lat_deg)) ** 2 * self.configuration.true_equator
        scale_tecu = np.full(len(time_s), self.mean_tecu + SCALE_FLOOR_TECU)
        if self.configuration.learned:
            scale_tecu = error_scale_tecu(background_tecu, self.mean_tecu)
        shapes = np.column_stack([background_tecu, np.ones(len(time_s)), cos_squared**2])[:, : len(self.columns)]
        return Places(
            # Whole minutes, so that a sample taken a moment off a set's epoch still closes its interval.
            since_s=np.round(since_s / 60) * 60,
            lat_rad=dipole_lat + bend * (dip_lat - dipole_lat),
            lon_rad=dipole_lon - np.arctan2(sun[:, 1], sun[:, 0]),
            gain=scale_tecu,
            columns=np.broadcast_to(self.columns, shapes.shape),
            weights=shapes,
            background_tecu=background_tecu,
            plasmasphere=cos_squared**2,
            equatorial=np.exp(-((np.degrees(dip_lat) / CREST_WIDTH_DEG) ** 2)),
        )

    def slant_excess_tecu(self, station: Station, slant_tec: Sighted, places: Places) -> Floats:
        """Return what the plasmasphere adds to a ray beyond its share of M * VTEC.

        It lies so high that a low ray crosses it almost at right angles, and far from the pierce point. The single
        layer would take the difference for a receiver bias, most of all near the equator.
        """
        slant = plasmasphere_along(self.day, station, slant_tec)
        high_tecu = np.interp(self.mean_tecu, PLASMASPHERE_COVERED_TECU, (self.configuration.plasmasphere_tecu, 0.0))
        return high_tecu * (slant - mapping_factor(slant_tec.elevation_deg) * places.plasmasphere)

    def roughness_tecu(self, places: Places) -> Floats:
        """Return the deviation of vertical TEC from anything that the model can represent, as assumed beforehand."""
        noise = self.configuration.noise
        level_tecu = places.background_tecu if noise.follows_background else self.mean_tecu
        return noise.share * (level_tecu + noise.floor_tecu) * (1 + noise.equatorial_excess * places.equatorial)
