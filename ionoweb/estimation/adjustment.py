"""The global adjustment: maps, biases and Swarm offsets from all observations at once."""

import datetime as dt
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionoweb.background.models import Background
from ionoweb.columns import concatenate, take
from ionoweb.estimation.equations import accumulate, residuals
from ionoweb.estimation.field import Field
from ionoweb.estimation.ground import GroundEquations, ground_equations, satellites_in_view, station_weights
from ionoweb.estimation.helmert import Component, settle, solve_components
from ionoweb.estimation.normals import Border, Estimate
from ionoweb.estimation.priors import BorderPrior, FieldPrior
from ionoweb.estimation.receiver_biases import ReceiverBiases
from ionoweb.estimation.recipe import DEFAULT, Recipe
from ionoweb.estimation.satellite_biases import SatelliteBiases
from ionoweb.estimation.screening import screen_station, screen_swarm, weakened
from ionoweb.estimation.solution import Solution
from ionoweb.estimation.swarm import SwarmOffsets
from ionoweb.formats.records import Biases
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.gnss.topside import Topside

SCREENING_DEGREE = 8
MOST_SCREENINGS = 4
FIELD_PRIOR = "prior"

Family = Field | SatelliteBiases | ReceiverBiases | SwarmOffsets


@dataclass(frozen=True)
class Observed:
    """All that enters the estimate."""

    day: dt.date
    background: Background
    stations: Sequence[StationTec]
    swarm: Sequence[Topside] = ()
    code_biases: Sequence[Biases] = ()  # only differences within one band are read
    fixed_satellites: Biases | None = None


class Adjustment:
    """Screens the observations, then solves. `spared` names stations that `without_spared` can leave out again."""

    def __init__(
        self,
        observed: Observed,
        recipe: Recipe = DEFAULT,
        spared: Collection[str] = (),
        progress: Callable[[float], None] = lambda share: None,
    ) -> None:
        self.observed, self.recipe, self._spared = observed, recipe, spared
        self._border = border = Border()
        self.field = Field(observed.day, observed.background, recipe, border)
        self.satellites = SatelliteBiases(observed.stations, observed.code_biases, observed.fixed_satellites, border)
        self.receivers = ReceiverBiases(observed.stations, border)
        self.swarm = [SwarmOffsets(topside, self.field, border) for topside in observed.swarm]
        self._field_prior = FieldPrior(recipe.prior, border)
        self._border_prior = BorderPrior(border)
        families: list[Family] = [self.field, self.satellites, self.receivers, *self.swarm]
        for family in families:
            family.add_prior(self._border_prior)

        self.ground = {
            tec.station.name: ground_equations(tec, self.field, self.satellites, self.receivers)
            for tec in observed.stations
        }
        self.space = {family.name: family.equations() for family in self.swarm}
        weights = station_weights(observed.stations, recipe.noise.neighbour_km)
        self._gained_weight = max(float(np.median(weights) / weights.mean()), 1.0)  # by the typical station
        self._sigma_factors = dict(zip(self.ground, np.sqrt(weights.mean() / weights), strict=True))
        progress(0.1)
        variances = self._screen()
        progress(0.3)
        components = [replace(c, variance=variances.get(c.name, 1.0)) for c in self._components(recipe.degree)]
        progress(0.7)
        estimate, self.components = settle(components, border)
        self.solution = self._solution(estimate)

    def without_spared(self) -> Solution:
        """Return the solution without the spared stations, at the same weights and with no covariance."""
        kept = [replace(c, parts=c.parts[1:]) if c.name in self._with_spared else c for c in self.components]
        return self._solution(solve_components(kept, self._border, with_covariance=False))

    def without_swarm(self) -> Solution:
        """Return the solution from the ground stations alone, at the same weights."""
        return self._solution(solve_components([c for c in self.components if c.name not in self.space], self._border))

    @property
    def groups(self) -> list[Component]:
        """The components that hold observations."""
        return self.components[:-2]

    @property
    def prior_deviation(self) -> float:
        """The size of the correction that the data bear out, in units of its scale."""
        return self.recipe.prior.deviation * self.components[-2].variance ** 0.5

    def _solution(self, estimate: Estimate) -> Solution:
        variances = self._field_prior.variances(self.recipe.degree) * self.components[-2].variance
        return Solution(self.field, estimate, variances, self.components[0].variance ** 0.5)

    def _of_system(self, system: str, spared: bool) -> list[GroundEquations]:
        chosen = (
            replace(equations, sigma_tecu=equations.sigma_tecu * self._sigma_factors[name])
            for name, equations in self.ground.items()
            if (name in self._spared) == spared
        )
        return [take(equations, rows) for equations in chosen if (rows := equations.system == system).any()]

    def _components(self, degree: int) -> list[Component]:
        """Return the constellations, the Swarm satellites, and last the two priors."""
        inflation = self.recipe.noise.inflation(satellites_in_view(self.ground.values())) * self._gained_weight**0.5
        components, self._with_spared = [], set()
        for system, name in SYSTEM_NAMES.items():
            spared, others = self._of_system(system, True), self._of_system(system, False)
            if parts := tuple(accumulate(concatenate(part), degree) for part in (spared, others) if part):
                components.append(Component(name, parts, inflation))
            if spared:
                self._with_spared.add(name)
        components += [Component(name, (accumulate(rows, degree),)) for name, rows in self.space.items()]
        return [
            *components,
            Component(FIELD_PRIOR, (self._field_prior.normals(degree),), estimated=self.recipe.prior.from_data),
            Component("biases and offsets", (self._border_prior.normals(degree),), estimated=False),
        ]

    def _screen(self) -> dict[str, float]:
        """Remove outliers and weaken poor stations. Return first values of the variances."""
        for _ in range(MOST_SCREENINGS):
            components = self._components(SCREENING_DEGREE)
            estimate = solve_components(components, self._border, with_covariance=False)
            screened = {name: screen_station(rows, residuals(rows, estimate)) for name, rows in self.ground.items()}
            network_scale = float(np.median([station.scale for station in screened.values()]))
            self.ground = {name: weakened(s.equations, s.scale, network_scale) for name, s in screened.items()}
            self.space = {family.name: screen_swarm(family, estimate) for family in self.swarm}
            if not any(s.gross or s.scale > 5 * max(network_scale, 1) for s in screened.values()):
                break
        return {c.name: max(sum(map(estimate.squares, c.parts)) / c.count, 0.01) for c in components[:-2]}
