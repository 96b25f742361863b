"""Print the error of a map and of its background by the distance to the nearest line of sight, on the day 2020-001.

    .venv/bin/python -m benchmarks.measured [--shared DIR]

The error is the RMS difference from CODE's map. The viewer hatches a map from MEASURED_KM on.
"""

import argparse
import itertools
from pathlib import Path

import numpy as np

from ionoweb.api import process, read_ionex
from ionoweb.gnss.coverage import nearest_ray_km
from ionoweb.gnss.map_lookup import vtec_at

NETWORKS = {"BRUX alone": ("BRUX",), "4 European stations": ("BOR1", "BRST", "BRUX", "CEBR"), "33 stations": ("",)}
EDGES_KM = (0, 250, 500, 750, 1000, 1500, 2000)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--shared", type=Path, default=Path(__file__).resolve().parents[2] / "shared")
    day = parser.parse_args().shared / "data/days/2020-001"
    reference, bands = read_ionex(day / "reference/codg0010.20i.Z").maps, list(itertools.pairwise(EDGES_KM))
    print("| Distance, km |", " | ".join(f"{low} to {high}" for low, high in bands), "|")
    for label, names in NETWORKS.items():
        observations = [path for path in (day / "obs").iterdir() if path.name.startswith(names)]
        (result,) = process([*observations, day / "orbits", day / "aux"], systems="G")
        assert result.maps is not None
        maps, columns = result.maps.maps, ("time_s", "pierce_lat_deg", "pierce_lon_deg")
        time_s, lat_deg, lon_deg = (np.concatenate([getattr(s, name) for s in result.slant_tec]) for name in columns)
        distance_km = nearest_ray_km(time_s, lat_deg, lon_deg, maps.time_s, maps.lat_deg, maps.lon_deg)
        true_tecu = vtec_at(reference, maps.time_s[:, None, None], maps.lat_deg[:, None], maps.lon_deg)
        squares = (np.array([maps.vtec_tecu, result.maps.layers["background"]]) - true_tecu) ** 2
        errors = [np.sqrt(squares[:, (distance_km >= low) & (distance_km < high)].mean(axis=1)) for low, high in bands]
        print(f"| {label} |", " | ".join(f"{ours:.1f} ({background:.1f})" for ours, background in errors), "|")


if __name__ == "__main__":
    main()
