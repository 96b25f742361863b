"""The global adjustment of a day that has neighbours."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from ionoweb.estimation.global_model.adjustment import Adjustment
from ionoweb.estimation.global_model.solution import Solution
from ionoweb.estimation.joining.edges import edge_at
from ionoweb.estimation.joining.records import Edge
from ionoweb.estimation.joining.seam import Seam, contradict
from ionoweb.estimation.least_squares.helmert import Component, solve_components
from ionoweb.estimation.least_squares.normals import Estimate
from ionoweb.gnss.records import StationTec


class JoinedAdjustment(Adjustment):
    """It is the day's own adjustment until `join` is called. The solution without test stations always is."""

    seams: Sequence[Seam] = ()

    def seam(self, other: Edge) -> Seam | None:
        """Return the midnight that the day shares with a neighbour, or None if the two contradict each other."""
        own, design = edge_at(self, other.time_s)
        if contradict(own, other):
            return None
        alone = self.solution.calm or self.solution.estimate
        return Seam(own, design, alone, other, side=int(other.time_s == self.field.start_s))

    def join(self, seams: Sequence[Seam]) -> None:
        """Solve again, with what the neighbours know."""
        self.seams = seams
        self.solution = self._joined(self.components, self.solution)

    def without(self, names: Collection[str]) -> Solution:
        return self._joined([c for c in self.components if c.name not in names], super().without(names))

    def _joined(self, components: Sequence[Component], alone: Solution) -> Solution:
        """Return a solution joined, with the covariance that it has alone: the neighbours share most of its errors."""

        def solved(disturbed: bool) -> Estimate:
            neighbours = Component("neighbours", tuple(seam.normals(disturbed) for seam in self.seams))
            estimate = solve_components([*components, neighbours], self._border, with_covariance=False)
            return replace(estimate, covariance=alone.estimate.covariance)

        if not self.seams:
            return alone
        calm = solved(disturbed=False)
        if not alone.calm and not any(seam.other.disturbance_tecu.any() for seam in self.seams):
            return replace(alone, estimate=calm)
        # The disturbed rays move the map as they did in the day alone, and the biases not at all.
        estimate, before = solved(disturbed=True), alone.calm or alone.estimate
        border = estimate.border + alone.estimate.border - before.border
        biases = [*self.satellites.column.values(), *self.receivers.column.values()]
        border[biases] = calm.border[biases]
        coefficients = estimate.coefficients + alone.estimate.coefficients - before.coefficients
        return replace(alone, estimate=replace(estimate, coefficients=coefficients, border=border), calm=calm)

    @cached_property
    def _level_changes_tecu(self) -> dict[str, list[tuple[str, float, float]]]:
        changes: dict[str, list[tuple[str, float, float]]] = {}
        for seam in self.seams:
            ends = seam.own.ends
            for row, change_tecu in zip(*seam.level_changes(self.solution.calm or self.solution.estimate), strict=True):
                changes.setdefault(ends.station[row], []).append((ends.satellite[row], ends.first_s[row], change_tecu))
        return changes

    def relevelled(self, tec: StationTec) -> StationTec:
        """Return a station with each arc that crosses a midnight levelled to the code of both days."""
        if not self.seams:
            return tec
        changes_tecu = np.zeros(len(tec.arcs.satellite))
        for satellite, first_s, change_tecu in self._level_changes_tecu.get(tec.station.name, ()):
            changes_tecu[(tec.arcs.satellite == satellite) & (tec.arcs.first_s == first_s)] += change_tecu
        stec_tecu = tec.slant_tec.stec_tecu + changes_tecu[tec.slant_tec.arc]
        return replace(tec, slant_tec=replace(tec.slant_tec, stec_tecu=stec_tecu))
