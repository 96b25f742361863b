"""The global adjustment: maps, biases and every other family of unknowns, from all observations at once."""

import datetime as dt
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ionoweb.background.models import Background
from ionoweb.common.columns import Floats, concatenate, take
from ionoweb.estimation.biases.given import GivenBiases, judge_given
from ionoweb.estimation.biases.receivers import ReceiverBiases
from ionoweb.estimation.biases.satellites import SatelliteBiases
from ionoweb.estimation.configuration import DEFAULT, ModelConfiguration
from ionoweb.estimation.global_model.field import Field
from ionoweb.estimation.global_model.ground import (
    GroundEquations,
    ground_equations,
    satellites_in_view,
    station_weights,
)
from ionoweb.estimation.global_model.satellite_changes import SatelliteChange, change_time_s, find_step
from ionoweb.estimation.global_model.screening import (
    ArcLevels,
    Screened,
    arc_levels,
    level_errors_tecu,
    outliers,
    phase_only,
    screen_source,
    screen_stations,
)
from ionoweb.estimation.global_model.solution import Solution
from ionoweb.estimation.least_squares.equations import accumulate, residuals
from ionoweb.estimation.least_squares.families import Family, ObservationSource
from ionoweb.estimation.least_squares.helmert import SMALLEST_VARIANCE, Component, estimate_variances, solve_components
from ionoweb.estimation.least_squares.normals import Border, Estimate
from ionoweb.estimation.least_squares.priors import BorderPrior
from ionoweb.formats.records import Biases
from ionoweb.gnss.bias_spans import with_changes
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.signals import SYSTEM_NAMES

SCREENING_DEGREE = 8
MOST_SCREENINGS = 6
REFINEMENTS = 2  # of the other sources at the full degree
# Rays whose sigma grew by more than this enter the map a second time, once the biases are known.
DISTURBED = 1.5
DISTURBED_RAYS = "disturbed rays"
HELD_SIGMA_NS = 1e-4
FIELD_PRIOR = "prior"

SourceMaker = Callable[[Field, Border], ObservationSource]


@dataclass(frozen=True)
class Observed:
    """All that enters the estimate."""

    day: dt.date
    background: Background
    stations: Sequence[StationTec]
    sources: Sequence[SourceMaker] = ()
    code_biases: Sequence[Biases] = ()  # only differences within one band are read
    fixed_satellites: Biases | None = None


class Adjustment:
    """Screens the observations, then solves. It can solve again without the test stations."""

    def __init__(
        self,
        observed: Observed,
        configuration: ModelConfiguration = DEFAULT,
        test_stations: Collection[str] = (),
        progress: Callable[[float], None] = lambda share: None,
    ) -> None:
        self.observed, self.configuration, self._test_stations = observed, configuration, test_stations
        self.changes: list[SatelliteChange] = []  # found in the data
        weights = station_weights(observed.stations, configuration.noise.neighbour_km)
        self._gained_weight = max(float(np.median(weights) / weights.mean()), 1.0)  # by the typical station
        self._sigma_factors = dict(zip(self._names, np.sqrt(weights.mean() / weights), strict=True))
        self._set_up()
        progress(0.1)
        variances = self._screen()
        progress(0.3)
        components = [replace(c, variance=variances.get(c.name, 1.0)) for c in self._components(configuration.degree)]
        progress(0.7)
        for _ in range(REFINEMENTS if self.sources else 0):
            components = self._refined(components)
        self._adopt(*estimate_variances(components, self._border))

    def weaken(self, names: Collection[str], factor: float) -> None:
        """Solve again, with the sigmas of the sources of these names larger by a factor."""
        components = [replace(c, inflation=c.inflation * factor) if c.name in names else c for c in self.components]
        self._adopt(solve_components(components, self._border), components)

    def _adopt(self, estimate: Estimate, components: list[Component]) -> None:
        self._estimate, self.components = estimate, components
        self._map_components = self._with_disturbed_rays()
        self.solution = self._solution(self._estimate)
        if self._map_components is not self.components:
            self.solution = self._solved(self._map_components, self._estimate)

    @property
    def _names(self) -> list[str]:
        return [tec.station.name for tec in self.observed.stations]

    def _set_up(self) -> None:
        observed, self._border = self.observed, Border()
        self.field = Field(observed.day, observed.background, self.configuration, self._border)
        self.satellites = SatelliteBiases(observed.stations, observed.code_biases, self._border)
        self.receivers = ReceiverBiases(observed.stations, self._border)
        self.sources = [make(self.field, self._border) for make in observed.sources]
        self.families: list[Family] = [self.field, self.satellites, self.receivers, *self.sources]
        self._border_prior = BorderPrior(self._border)
        for family in self.families:
            family.add_prior(self._border_prior)
        self._all = [ground_equations(tec, self.field, self.families) for tec in observed.stations]
        self.ground = dict(zip(self._names, self._all, strict=True))
        self.source_equations = {source.name: source.equations(self.families) for source in self.sources}

    def _ground_component(self, name: str, by_station: Mapping[str, GroundEquations], degree: int) -> Component:
        """Return the normal equations of these rows, with each station at its weight in the network."""
        rows: dict[bool, list[GroundEquations]] = {True: [], False: []}
        for station, equations in by_station.items():
            weighted = replace(equations, sigma_tecu=equations.sigma_tecu * self._sigma_factors[station])
            rows[station in self._test_stations] += [weighted] * bool(len(equations.arc))
        tested, others = (tuple(accumulate(concatenate(own), degree) for own in [rows[key]] if own) for key in rows)
        return Component(name, others, test_parts=tested)

    def _refined(self, components: list[Component]) -> list[Component]:
        """Return the components, after the other sources have learned from their solution."""
        estimate, refined = solve_components(components, self._border, with_covariance=False), {}
        for source in self.sources:
            rows = self.source_equations[source.name] = screen_source(source, self.families, estimate)
            part = accumulate(rows, self.configuration.degree)
            variance = max(estimate.squares(part) / max(part.count, 1), SMALLEST_VARIANCE)
            refined[source.name] = Component(source.name, (part,), variance=variance)
        return [refined.get(component.name, component) for component in components]

    def _with_disturbed_rays(self) -> list[Component]:
        """Return the components of the map: the biases as they were found, and the disturbed rays at full weight."""
        by_station = {}
        for name, equations in self.ground.items():
            rows = self._disturbance[name] > DISTURBED
            sigma_tecu, linked = (
                equations.sigma_tecu / self._disturbance[name],
                equations.correlation * np.roll(rows, 1),
            )
            by_station[name] = take(replace(equations, sigma_tecu=sigma_tecu, correlation=linked), rows)
        disturbed = self._ground_component(DISTURBED_RAYS, by_station, self.configuration.degree)
        if not disturbed.count:
            return self.components
        held = BorderPrior(self._border)
        for column in (*self.satellites.column.values(), *self.receivers.column.values()):
            held.add_joint(np.array([column]), self._estimate.border[[column]], np.array([[HELD_SIGMA_NS**2]]))
        return [
            *self.components,
            replace(disturbed, inflation=self.leading_group.inflation, variance=self.leading_group.variance),
            Component("held biases", (held.normals(self.configuration.degree),), observed=False),
        ]

    def _solved(self, components: list[Component], calm: Estimate | None) -> Solution:
        estimate = solve_components(components, self._border, with_covariance=False)
        return replace(self._solution(replace(estimate, covariance=calm.covariance if calm else None)), calm=calm)

    def without_test_stations(self) -> Solution:
        """Return the solution without the test stations, at the same weights and with no covariance."""
        return self._solved([replace(c, test_parts=()) for c in self._map_components], None)

    def without(self, names: Collection[str]) -> Solution:
        """Return the solution without the sources of these names, at the same weights."""
        estimate = solve_components([c for c in self.components if c.name not in names], self._border)
        if self._map_components is self.components:
            return self._solution(estimate)
        return self._solved([c for c in self._map_components if c.name not in names], estimate)

    @property
    def groups(self) -> list[Component]:
        """The components that hold observations."""
        return [component for component in self.components if component.observed]

    @property
    def leading_group(self) -> Component:
        """The first constellation, GPS if it is there. Its residuals say how rough the ionosphere was."""
        return next(group for group in self.groups if group.name in SYSTEM_NAMES.values())

    @property
    def prior_factor(self) -> float:
        """What the data make of the prior's variance: more on a stormy day than on a calm one."""
        return next(component.variance for component in self.components if component.name == FIELD_PRIOR)

    @property
    def prior_deviation(self) -> float:
        """The size of the correction that the data bear out, in units of its scale."""
        return self.solution.prior_variance**0.5

    def _solution(self, estimate: Estimate) -> Solution:
        variance = np.trace(self.field.band_prior(self.configuration.degree).covariance) * self.prior_factor
        return Solution(self.field, estimate, float(variance), self.leading_group.variance**0.5)

    def _components(self, degree: int) -> list[Component]:
        """Return the constellations, the other sources, and the priors."""
        prior, noise = self.field.band_prior(degree), self.configuration.noise
        inflation = noise.inflation(satellites_in_view(self.ground.values())) * self._gained_weight**0.5
        constellations = (
            self._ground_component(name, {key: take(e, e.system == system) for key, e in self.ground.items()}, degree)
            for system, name in SYSTEM_NAMES.items()
        )
        return [
            *(replace(component, inflation=inflation) for component in constellations if component.count),
            *(Component(name, (accumulate(rows, degree),)) for name, rows in self.source_equations.items()),
            Component(FIELD_PRIOR, (prior.normals(),), estimated=self.configuration.learned, observed=False),
            Component("biases and offsets", (self._border_prior.normals(degree),), estimated=False, observed=False),
        ]

    def _satellite_changes(self, levels: ArcLevels, errors_tecu: Floats) -> list[SatelliteChange]:
        """Return the steps in satellites' biases, each timed by the start of the first arc after it."""
        vehicles = defaultdict(list)
        for key, column in self.satellites.column.items():
            vehicles[key.satellite, key.start_s].append(column)
        changes = []
        for (satellite, _), columns in vehicles.items():
            rows = np.flatnonzero(np.isin(levels.satellite, columns))
            if len(rows) > 1 and (step := find_step(levels, errors_tecu, rows)):
                arcs = [take(tec.arcs, tec.arcs.satellite == satellite) for tec in self.observed.stations]
                changes.append(SatelliteChange(satellite, change_time_s(concatenate(arcs), step[0]), step[1]))
        return changes

    def _divide(self, changes: Sequence[SatelliteChange]) -> None:
        self.changes += changes
        times_s = {change.satellite: [change.time_s] for change in changes}
        stations = [with_changes(tec, times_s, same_vehicle=False) for tec in self.observed.stations]
        self.observed = replace(self.observed, stations=stations)
        self._set_up()

    def _judged(self, estimate: Estimate, residuals_tecu: list[Floats], may_divide: bool) -> list[Screened] | None:
        """Return the stations as a solution shows them, or None if a satellite's bias first had to be divided."""
        stations = enumerate(zip(self.observed.stations, self._all, residuals_tecu, strict=True))
        levels = concatenate([arc_levels(at, *own, (self.satellites, self.receivers)) for at, own in stations])
        errors_tecu, impossible = level_errors_tecu(levels, estimate, self.satellites)
        if may_divide and (changes := self._satellite_changes(levels, errors_tecu)):
            self._divide(changes)
            return None
        outlying = outliers(levels, errors_tecu, impossible)
        return screen_stations(self._all, residuals_tecu, levels, outlying)

    def _screen(self) -> dict[str, float]:
        """Remove outliers, weaken what fits badly, and check the biases given. Return first values of the variances."""
        given, screened = self.observed.fixed_satellites, None
        for attempt in range(MOST_SCREENINGS):
            if (earlier := screened) is None:
                self.ground = dict(zip(self._names, map(phase_only, self._all), strict=True))
            components = self._components(SCREENING_DEGREE)
            estimate = solve_components(components, self._border, with_covariance=given is not None and bool(earlier))
            residuals_tecu = [residuals(rows, estimate) for rows in self._all]
            if (screened := self._judged(estimate, residuals_tecu, attempt < MOST_SCREENINGS - 2)) is None:
                continue
            self.ground = {name: each.equations for name, each in zip(self._names, screened, strict=True)}
            self._disturbance = {name: each.disturbance for name, each in zip(self._names, screened, strict=True)}
            if earlier:
                self.source_equations = {s.name: screen_source(s, self.families, estimate) for s in self.sources}
                # What was removed or weakened may have bent this solution, and with it the judgement of the rest.
                before, after = (
                    np.array(list(map(Screened.squares, by, residuals_tecu))) for by in (earlier, screened)
                )
                if np.all(np.abs(np.log((after + 1) / (before + 1))) < np.log(2)):
                    break
        observed = {column for rows in self.ground.values() for column in np.unique(rows.columns).tolist()}
        self.satellites.keep(observed)
        self.receivers.keep(observed)
        variances = {
            c.name: max(sum(map(estimate.squares, c.all_parts)) / c.count, 0.01) for c in components if c.observed
        }
        self.given = GivenBiases()
        if given is not None:
            leading = next(variances[name] for name in SYSTEM_NAMES.values() if name in variances)
            self.given = judge_given(given, self.satellites, estimate, max(leading, 0.25) ** 0.5)
            self.satellites.hold(self._border_prior, self.given.held_ns)
        return variances
