"""What one day's solution knows about one of its midnights: the map, and the biases of the arcs that reach it."""

from dataclasses import dataclass, replace

import numpy as np

from ionoweb.common.columns import Floats, Ints, concatenate, take
from ionoweb.estimation.global_model.adjustment import Adjustment
from ionoweb.estimation.global_model.field import Places
from ionoweb.estimation.joining.records import ArcEnds, Edge
from ionoweb.estimation.least_squares.equations import evaluate, intervals
from ionoweb.estimation.least_squares.harmonics import harmonics
from ionoweb.estimation.least_squares.normals import Estimate
from ionoweb.gnss.geometry import even_points
from ionoweb.gnss.records import StationTec
from ionoweb.gnss.sampling import NORMAL_POINT_S, TOLERANCE_S, on_grid

# The map is compared at this many points, spread evenly. That is twice the number of its coefficients.
POINTS = 500
# Two days' backgrounds differ in detail that the harmonics cannot take up. This share of the background, plus a floor,
# is left to it.
SLACK_SHARE, SLACK_FLOOR_TECU = 0.01, 0.1


@dataclass(frozen=True)
class EdgeDesign:
    """An edge as a linear function of its day's unknowns: one coefficient epoch, followed by some border columns."""

    epoch: int
    columns: Ints
    matrix: Floats

    def unknowns(self, estimate: Estimate) -> Floats:
        return np.append(estimate.coefficients[self.epoch], estimate.border[self.columns])

    def covariance(self, estimate: Estimate) -> Floats:
        assert estimate.covariance is not None
        blocks, columns = estimate.covariance, self.columns
        cross = blocks.cross[columns, self.epoch]
        own = np.block([[blocks.diagonal[self.epoch], cross.T], [cross, blocks.border[np.ix_(columns, columns)]]])
        return self.matrix @ own @ self.matrix.T


def _arc_ends(tec: StationTec, adjustment: Adjustment, midnight_s: float) -> ArcEnds:
    """Return the station's sound arcs that reach a midnight. Their `biases` are still columns of the border."""
    points = take(tec.slant_tec, on_grid(tec.slant_tec.arc, tec.slant_tec.time_s, NORMAL_POINT_S))
    if midnight_s > adjustment.field.start_s:
        points = take(points, slice(None, None, -1))
    nearest = np.flatnonzero((np.diff(points.arc, prepend=-1) != 0) & (np.diff(points.arc, append=-1) == 0))
    sound = np.isin(points.arc[nearest], adjustment.ground[tec.station.name].arc)
    nearest = nearest[sound & (np.abs(points.time_s[nearest] - midnight_s) <= NORMAL_POINT_S + TOLERANCE_S)]
    end, further = take(points, nearest), take(points, nearest + 1)
    arcs = take(tec.arcs, end.arc)
    signals = zip(arcs.satellite, arcs.svn, arcs.obs1, arcs.obs2, strict=True)
    biases = adjustment.satellites.columns(arcs), adjustment.receivers.columns(replace(tec, arcs=arcs))
    return ArcEnds(
        station=np.full(len(nearest), tec.station.name),
        signal=np.array([" ".join(signal) for signal in signals], str),
        satellite=arcs.satellite,
        position_m=np.tile(tec.station.position_m, (len(nearest), 1)),
        first_s=arcs.first_s,
        time_s=end.time_s,
        stec_tecu=end.stec_tecu,
        rate_tecu_s=(further.stec_tecu - end.stec_tecu) / (further.time_s - end.time_s),
        range_m=end.range_m,
        range_rate_m_s=(further.range_m - end.range_m) / (further.time_s - end.time_s),
        roti_tecu_min=np.nan_to_num(end.roti_tecu_min),
        level_sigma_tecu=arcs.level_sigma_tecu,
        tecu_per_ns=arcs.tecu_per_ns,
        biases=np.column_stack(biases).astype(int),
    )


def _design(places: Places, degree: int, bias_columns: Ints) -> EdgeDesign:
    first, later = intervals(places.since_s[:1])
    columns, size = np.union1d(places.columns, bias_columns).astype(int), (degree + 1) ** 2
    matrix = np.zeros((POINTS + len(bias_columns), size + len(columns)))
    matrix[:POINTS, :size] = places.gain[:, None] * harmonics(degree, places.lat_rad, places.lon_rad)
    np.add.at(matrix, (np.arange(POINTS)[:, None], size + np.searchsorted(columns, places.columns)), places.weights)
    matrix[POINTS + np.arange(len(bias_columns)), size + np.searchsorted(columns, bias_columns)] = 1
    return EdgeDesign(round(first[0] + later[0]), columns, matrix)


def edge_at(adjustment: Adjustment, midnight_s: float) -> tuple[Edge, EdgeDesign]:
    """Return the edge of a day that was solved alone."""
    solution = adjustment.solution
    calm = solution.calm or solution.estimate
    places = solution.field.places(np.full(POINTS, midnight_s), *even_points(POINTS))
    ends = concatenate([_arc_ends(tec, adjustment, midnight_s) for tec in adjustment.observed.stations])
    satellites = {
        f"{key.satellite} {key.svn} {key.obs1} {key.obs2}": column
        for key, column in adjustment.satellites.column.items()
        if key.start_s <= midnight_s <= key.end_s
    }
    bias_columns = np.union1d(ends.biases, [*satellites.values()]).astype(int)
    design = _design(places, adjustment.configuration.degree, bias_columns)
    covariance = design.covariance(calm)
    edge = Edge(
        time_s=midnight_s,
        stations=tuple(adjustment.ground),
        mean=design.matrix @ design.unknowns(calm) + np.pad(places.background_tecu, (0, len(bias_columns))),
        covariance=covariance,
        slack_tecu=SLACK_SHARE * places.background_tecu + SLACK_FLOOR_TECU,
        disturbance_tecu=evaluate(places, solution.estimate) - evaluate(places, calm),
        rms_tecu=solution.rms_tecu(places, np.diag(covariance)[:POINTS]),
        ends=replace(ends, biases=POINTS + np.searchsorted(bias_columns, ends.biases)),
        satellites=np.array([*satellites], str),
        satellite_biases=POINTS + np.searchsorted(bias_columns, [*satellites.values()]),
    )
    return edge, design
