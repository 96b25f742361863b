"""The observation equations of the ground stations: STEC = M * VTEC - k * (satellite bias + receiver bias)."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ionoweb.common.columns import Floats, Ints, Strings, take
from ionoweb.estimation.global_model.field import Field
from ionoweb.estimation.least_squares.equations import Equations, arc_correlation
from ionoweb.estimation.least_squares.families import Family, Rays, design_rows
from ionoweb.gnss.geometry import distance_km, mapping_factor, unit_vectors
from ionoweb.gnss.records import Arcs, StationTec
from ionoweb.gnss.sampling import on_grid

# What a receiver adds to one satellite's level beyond its own bias. GLONASS's depends on the frequency channel, and
# BeiDou's codes vary with the angle at which they leave the satellite.
LINK_SIGMA_TECU = {"G": 0.5, "R": 5.0, "E": 0.5, "C": 2.0, "J": 0.5}


@dataclass(frozen=True)
class GroundEquations(Equations):
    arc: Ints  # of the station's Arcs
    system: Strings
    level_sigma_tecu: Floats  # the part of `sigma_tecu` that the whole arc shares


def level_sigmas_tecu(arcs: Arcs) -> Floats:
    """Return the deviation of each arc's level from the sum of the two biases."""
    return np.hypot(arcs.level_sigma_tecu, [LINK_SIGMA_TECU[satellite[0]] for satellite in arcs.satellite])


def satellites_in_view(stations: Collection[GroundEquations]) -> float:
    """Return how many satellites a station sees at once, on average."""
    epochs = sum(len(np.unique(equations.since_s)) for equations in stations)
    return sum(len(equations.since_s) for equations in stations) / epochs


def station_weights(stations: Sequence[StationTec], neighbour_km: float) -> Floats:
    """Return 1 for a station that stands alone, and 1 / n for each of n that stand together."""
    if not neighbour_km:
        return np.ones(len(stations))
    places = np.array([unit_vectors(tec.station.lat_deg, tec.station.lon_deg) for tec in stations])
    return np.array([1 / np.exp(-((distance_km(place, places) / neighbour_km) ** 2)).sum() for place in places])


def ground_equations(tec: StationTec, field: Field, families: Sequence[Family]) -> GroundEquations:
    """Return the equations of one station's normal points."""
    slant_tec = take(tec.slant_tec, on_grid(tec.slant_tec.arc, tec.slant_tec.time_s, field.configuration.spacing_s))
    places = field.places(slant_tec.time_s, slant_tec.pierce_lat_deg, slant_tec.pierce_lon_deg)
    mapping, arc = mapping_factor(slant_tec.elevation_deg), slant_tec.arc
    model_tecu = mapping * field.roughness_tecu(places)
    level_tecu: Floats = np.zeros(len(arc))
    correlation: Floats = np.zeros(len(arc))
    if memory_s := field.configuration.noise.correlation_s:
        level_tecu = level_sigmas_tecu(tec.arcs)[arc]
        correlation = arc_correlation(slant_tec.time_s, np.diff(arc) == 0, model_tecu, level_tecu, memory_s)
    background_tecu = mapping * places.background_tecu + field.slant_excess_tecu(tec.station, slant_tec, places)
    return GroundEquations(
        **design_rows(Rays(tec, places, mapping, arc), families),
        observed_tecu=slant_tec.stec_tecu - background_tecu,
        sigma_tecu=np.hypot(model_tecu, level_tecu),
        correlation=correlation,
        arc=arc,
        system=tec.arcs.satellite.astype("U1")[arc],
        level_sigma_tecu=level_tecu,
    )
