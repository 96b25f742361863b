"""The time that one nowcast epoch takes, on SIMULATED lines of sight of a network over Europe.

    .venv/bin/python benchmarks/nowcast_epoch.py [--stations 100] [--satellites 30]

An epoch is the equations, the filter's step, and the maps of VTEC and its uncertainty at every degree. Reading the
files and estimating the biases come before it, once. It ends with status 1 if an epoch takes over a second of CPU time.
"""

import argparse
import datetime as dt
import sys
import time
from collections.abc import Iterator
from functools import partial

import numpy as np
from threadpoolctl import threadpool_limits

from ionoweb.background.models import model_background
from ionoweb.background.solar import solar_day
from ionoweb.common.columns import Floats, concatenate
from ionoweb.estimation.global_model.solution import Grid
from ionoweb.estimation.regional.basis import RegionalBasis
from ionoweb.estimation.regional.configuration import nowcast_configuration
from ionoweb.estimation.regional.field import Assimilation, BackgroundAt, Departures, RegionalField
from ionoweb.formats.epochs import to_seconds
from ionoweb.gnss.geometry import directions, earth_fixed, mapping_factor, pierce_points
from ionoweb.gnss.map_lookup import vtec_at
from ionoweb.pipeline.methods.region import LONGEST_STEP_S, at_nodes

DAY = dt.date(2017, 9, 28)
GRID = Grid(to_seconds(DAY) + 36000 + LONGEST_STEP_S * np.arange(9), np.arange(33.0, 73), np.arange(-15.0, 43))
LIMIT_S = 1.0
RANDOM = np.random.default_rng(0)


def station_departures(
    index: int, lat_deg: float, lon_deg: float, satellites: int, background: BackgroundAt
) -> Departures:
    """Return arcs that circle the sky, and see a tenth more than the background."""
    arc, time_s = np.repeat(np.arange(satellites), len(GRID.time_s)), np.tile(GRID.time_s, satellites)
    elevation_deg = RANDOM.uniform(10, 85, satellites)[arc]
    azimuth_deg = RANDOM.uniform(0, 360, satellites)[arc] + (time_s - time_s[0]) / 120
    rays = directions(lat_deg, lon_deg, elevation_deg, azimuth_deg)
    place, mapping = pierce_points(np.array(earth_fixed(lat_deg, lon_deg, 0)), rays), mapping_factor(elevation_deg)
    background_tecu = background(time_s, *place)
    departure_tecu = 0.1 * mapping * background_tecu + RANDOM.normal(0, 0.3, len(arc))
    values = mapping, background_tecu, departure_tecu, np.ones(len(arc)), azimuth_deg, np.zeros(len(arc))
    return Departures(index * satellites + arc, time_s, *place, *values)


def maps_of(field: RegionalField, lat_deg: Floats, lon_deg: Floats) -> list[Floats]:
    return [field.vtec_tecu(lat_deg, lon_deg), field.variances(lat_deg, lon_deg).left_tecu2]


def epoch_times_s(assimilation: Assimilation) -> Iterator[float]:
    started_s = time.process_time()
    for field in assimilation.filtered():
        at_nodes(GRID, partial(maps_of, field))
        yield time.process_time() - started_s
        started_s = time.process_time()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--stations", type=int, default=100)
    parser.add_argument("--satellites", type=int, default=30, help="in view of each station")
    arguments = parser.parse_args()
    background = partial(vtec_at, model_background("pyiri", DAY, solar_day(DAY)).maps)
    sites = RANDOM.uniform((36, -10), (70, 38), (arguments.stations, 2)).tolist()
    departures = concatenate(
        [station_departures(i, lat, lon, arguments.satellites, background) for i, (lat, lon) in enumerate(sites)]
    )
    with threadpool_limits(1):
        basis = RegionalBasis(
            DAY, nowcast_configuration(DAY, 12.0), GRID, np.array([earth_fixed(lat, lon, 0) for lat, lon in sites])
        )
        times_s = list(epoch_times_s(Assimilation(basis, background, departures, GRID.time_s)))
    print(
        f"SIMULATED: {arguments.stations} stations with {arguments.satellites} satellites each, {basis.size} unknowns, "
        f"{GRID.shape[1]} by {GRID.shape[2]} nodes.\n"
        f"An epoch takes {np.median(times_s):.2f} s on one core, and at most {max(times_s):.2f} s."
    )
    if max(times_s) > LIMIT_S:
        sys.exit(f"That is over {LIMIT_S:g} s.")


if __name__ == "__main__":
    main()
