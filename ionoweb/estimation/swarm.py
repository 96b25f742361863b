"""One Swarm satellite as a family of unknowns, and its observation equations.

    topside VTEC = q * VTEC - offset(interval) + s * q * B + p * cos⁴(dipole latitude)

q is the background's share above the orbit. s and p take up what is wrong with that share all day. As published, q is
1 and there are only the offsets.
"""

import numpy as np

from ionoweb.background.models import share_above
from ionoweb.columns import Floats
from ionoweb.estimation.equations import Equations, intervals
from ionoweb.estimation.field import Field
from ionoweb.estimation.normals import Border
from ionoweb.estimation.priors import BorderPrior
from ionoweb.estimation.recipe import SETS
from ionoweb.gnss.topside import Topside

OFFSET_SIGMA_TECU = 50.0
SHAPE_SIGMAS = (0.5, 5.0)
CORRELATION_S = 300.0


class SwarmOffsets:
    def __init__(self, topside: Topside, field: Field, border: Border) -> None:
        self.topside = topside
        self.name = f"Swarm {topside.spacecraft}"
        self.offsets = border.allocate(SETS - 1)
        self._shapes = border.allocate(len(SHAPE_SIGMAS) if field.recipe.swarm_share else 0)
        self._field = field

    def add_prior(self, prior: BorderPrior) -> None:
        prior.add_loose(self.offsets, OFFSET_SIGMA_TECU)
        prior.add_loose(self._shapes, np.array(SHAPE_SIGMAS[: len(self._shapes)]))

    def _share(self) -> Floats:
        points = self.topside
        if not self._field.recipe.swarm_share:
            return np.ones(len(points.time_s))
        return share_above(self._field.background, points.time_s, points.lat_deg, points.lon_deg, points.height_km)

    def equations(self) -> Equations:
        points, share = self.topside, self._share()
        places = self._field.places(points.time_s, points.lat_deg, points.lon_deg)
        shapes = np.column_stack([share * places.background_tecu, places.plasmasphere])[:, : len(self._shapes)]
        offset = self.offsets[intervals(places.since_s)[0]]
        correlation = np.exp(-np.diff(points.time_s, prepend=-np.inf) / CORRELATION_S)
        return Equations(
            since_s=places.since_s,
            lat_rad=places.lat_rad,
            lon_rad=places.lon_rad,
            gain=share * places.gain,
            columns=np.column_stack([places.columns, offset, np.broadcast_to(self._shapes, shapes.shape)]),
            weights=np.column_stack([share[:, None] * places.weights, -np.ones(len(share)), shapes]),
            observed_tecu=points.vtec_tecu - share * places.background_tecu,
            sigma_tecu=self._field.roughness_tecu(places),
            correlation=correlation * bool(self._field.recipe.noise.correlation_s),
        )
