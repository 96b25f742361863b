"""`ionoweb tec --per-station` against simulated truth, the centres' maps and biases, and rays that it has not seen."""

import argparse
import datetime as dt
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from ionoweb import api
from ionoweb.common.columns import Floats, take
from ionoweb.gnss.geometry import geocentric
from ionoweb.pipeline.results import CalibratedTec, DayResult
from ionoweb.pipeline.zenith.estimate import LEVEL_SIGMA_TECU, station_zenith
from ionoweb.simulation.density import make_world, vertical_tecu

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
OVERHEAD_DEG = 78.0
GPS_TECU_PER_NS = 2.854
SIMULATED = {
    "global": (16, api.Scenario(dt.date(2015, 3, 20), 11, interval_s=60, swarm_interval_s=None)),
    "Brazil": (5, api.Scenario(dt.date(2024, 1, 10), 12, tuple("GER"), (-25, 10, -70, -35), 60, 24, None)),
}
REFERENCES = {"2011-282": "igsg2820.11i.gz", "2016-001": "codg0010.16i.Z", "2020-002": "codg0020.20i.Z"}
Truth = Callable[[Floats, float, float], Floats]


def rms(values: Sequence[Floats]) -> float:
    return float(np.sqrt(np.mean(np.concatenate(values) ** 2)))


def within(ratios: Sequence[Floats]) -> str:
    return " | ".join(f"{np.mean(np.abs(np.concatenate(ratios)) < limit) * 100:.0f} %" for limit in (1, 2))


def plain_mean(rays: CalibratedTec, time_s: Floats) -> Floats:
    return np.array([rays.vtec_tecu[np.abs(rays.time_s - at_s) <= 150].mean() for at_s in time_s])


def score(label: str, results: Sequence[DayResult], truth: Truth) -> None:
    errors, plain, ratios = [], [], []
    for result in results:
        for rays in result.slant_tec:
            zenith = station_zenith(rays, result.biases, result.report)
            true_tecu = truth(zenith.time_s, *map(float, geocentric(np.array(rays.station.position_m))))
            errors.append(zenith.vtec_tecu - true_tecu)
            plain.append(plain_mean(rays, zenith.time_s) - true_tecu)
            ratios.append(errors[-1] / zenith.sigma_tecu)
    shapes = (rms([each - each.mean() for each in series]) for series in (errors, plain))
    print(f"| {label} | {rms(errors):.1f} | {' | '.join(f'{value:.2f}' for value in shapes)} | {within(ratios)} |")


def score_network(label: str, stations: Sequence[Path], others: Sequence[Path], truth: Truth) -> None:
    score(f"{label}, {len(stations)} stations", api.process([*stations, *others]), truth)
    score("The same, each alone", [api.process([station, *others])[0] for station in stations], truth)


def score_hidden(label: str, results: Sequence[DayResult]) -> None:
    """Compare with the rays from nearly overhead, which are withheld. They share the receiver's bias."""
    errors, plain, ratios = [], [], []
    for result in results:
        for rays in result.slant_tec:
            overhead = rays.elevation_deg > OVERHEAD_DEG
            hidden, rest = take(rays, overhead), take(rays, ~overhead)
            zenith = station_zenith(rest, result.biases, result.report)
            time_s, ours, theirs = np.intersect1d(zenith.time_s, hidden.time_s, return_indices=True)
            errors.append(zenith.vtec_tecu[ours] - hidden.vtec_tecu[theirs])
            plain.append(plain_mean(rest, time_s) - hidden.vtec_tecu[theirs])
            variance = zenith.sigma_tecu**2 - zenith.bias_sigma_tecu**2 + LEVEL_SIGMA_TECU**2  # of the withheld ray
            ratios.append(errors[-1] / np.sqrt(variance[ours]))
    print(f"| {label} | {sum(map(len, errors))} | {rms(errors):.1f} | {rms(plain):.1f} | {within(ratios)} |")


def compare_levels(result: DayResult) -> None:
    """Print how far the centres' GPS biases would move BELE's VTEC."""
    sigma_tecu = api.zenith_tec(result).bias_sigma_tecu.mean()
    for path in sorted(DATA.glob(f"**/???0OPSRAP_{result.day:%Y%j}*DCB.BIA.gz")):
        sums_ns = [
            [
                api.bias_ns(biases, "G", "C1C", "C2W", satellite=f"G{prn:02d}")
                + api.bias_ns(biases, "G", "C1C", "C2W", station="BELE")
                for prn in range(1, 33)
            ]
            for biases in (result.biases, api.read_biases(path))
        ]
        if np.isfinite(differences_ns := np.subtract(*sums_ns)).any():
            level_tecu = GPS_TECU_PER_NS * np.nanmean(differences_ns)
            print(f"BELE on {result.day}: {level_tecu:+.1f} TECU from {path.name[:3]}'s level, sigma {sigma_tecu:.1f}")


def main() -> None:
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter).parse_args()
    print("| Against | RMS | Less each day's mean | The same of a plain mean | Within 1 sigma | Within 2 |")
    for label, (count, scenario) in SIMULATED.items():
        with tempfile.TemporaryDirectory() as folder:
            api.simulate_day(Path(folder), count, scenario)
            files, world = (
                [sorted(Path(folder).glob(f"inputs/*{kind}*")) for kind in ("crx", "SP3")],
                make_world(scenario),
            )
            score_network(f"Simulated truth, {label}", *files, lambda *at, world=world: vertical_tecu(world, *at))
    for day, name in REFERENCES.items():
        folder, maps = DATA / "days" / day, api.read_ionex(DATA / "days" / day / "reference" / name).maps
        files = [sorted(folder.glob("obs/*")), [folder / "orbits", folder / "aux"]]
        score_network(f"{name[:3].upper()}'s map of {day}", *files, lambda *at, maps=maps: api.vtec_at(maps, *at))

    print("\n| Day | Withheld rays | RMS | RMS of a plain mean | Within 1 sigma | Within 2 |")
    for day in ("2003-301", "2003-303"):
        score_hidden(day, api.process(DATA / "days" / day))
    bele = [*DATA.glob("formats/*/B*2024010*.gz"), DATA / "days/2024-011/obs", DATA / "days/2024-011/orbits"]
    score_hidden("BELE, 2024-010 and 011", results := api.process(bele))

    print()
    for result in results:
        compare_levels(result)
    steps_tecu = np.diff(api.tec_per_station(bele, 30).vtec_tecu)
    usual_tecu = rms([steps_tecu[2879 - 120 : 2879], steps_tecu[2880 : 2880 + 120]])
    print(f"BELE steps by {steps_tecu[2879]:+.1f} TECU in the 30 s to midnight, and by {usual_tecu:.1f} around it")


if __name__ == "__main__":
    main()
