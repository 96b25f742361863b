"""Fit the calibration of PyIRI, and the covariance of the error that remains, to global IONEX maps.

    python -m scripts.fit_background ../shared/data/maps/* ../shared/data/formats/ionex/{IGS,igrg,jplg}*

It writes ionoweb/background/data/learned.npz, and prints how well each fit does on the maps that it did not see.
"""

import argparse
import datetime as dt
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import linalg

from ionoweb.background.calibration import SIZES, STEADY_TECU, TERMS, Terms, global_mean
from ionoweb.background.error_fields import MAPPED, error_scale_tecu
from ionoweb.background.learned import BLIND_DAYS, TABLE, Fits
from ionoweb.background.models import model_background
from ionoweb.background.solar import solar_day
from ionoweb.common.columns import Floats, Ints
from ionoweb.estimation.configuration import DEFAULT
from ionoweb.estimation.global_model.field import Field
from ionoweb.estimation.least_squares.normals import Border
from ionoweb.formats.containers import decompress
from ionoweb.formats.epochs import DAY_S, to_datetime, to_seconds
from ionoweb.formats.ionex import read_ionex
from ionoweb.gnss.map_lookup import vtec_at

SPELL_GAP_DAYS = 45  # maps closer than this say much the same, and are weighed and left out together
RIDGE, SEASONAL_RIDGE = 0.001, 0.01
# A day's own factor and offset, which the adjustment estimates, must not bend the fit.
DAILY_FACTOR, DAILY_OFFSET_TECU, DAILY_RIDGE = 0.1, 1.2, 0.07
# These centres' maps lie above CODE's everywhere. The calibration aims halfway between CODE and the IGS.
CENTRES, AIM = ("ig", "jp"), np.array([0.5, 0.0])
NODES_PER_SPELL = 8000
PLACES, NODES_PER_PLACE, SAMPLES_PER_SPELL = 45, 5, 3
ROUNDING_TECU, ROUGHNESS = 0.1, 0.01
MOST_ITERATIONS = 12


@dataclass(frozen=True)
class MapDay:
    """A centre's maps every two hours, with PyIRI at the same nodes."""

    name: str
    day: dt.date
    time_s: Floats
    lat_deg: Floats
    lon_deg: Floats
    vtec_tecu: Floats
    model_tecu: Floats

    def terms(self) -> Terms:
        return Terms(self.day, (self.time_s - to_seconds(self.day)) / 3600, self.lat_deg, self.lon_deg, self.model_tecu)

    def random_nodes(self, count: int, random: np.random.Generator) -> tuple[Ints, ...]:
        area = np.cos(np.radians(self.lat_deg))
        rows = random.choice(len(area), count, p=area / area.sum())
        return random.integers(len(self.time_s), size=count), rows, random.integers(len(self.lon_deg), size=count)

    def rms_tecu(self, other_tecu: Floats) -> float:
        return global_mean((self.vtec_tecu - other_tecu) ** 2, self.lat_deg) ** 0.5


def read_map(path: Path) -> MapDay:
    maps = read_ionex(path.name, decompress(path.name, path.read_bytes())).maps
    day, epochs = to_datetime(maps.time_s[0]).date(), maps.time_s % 7200 == maps.time_s[0] % 7200
    axes, vtec_tecu = (maps.time_s[epochs], maps.lat_deg, maps.lon_deg[:-1]), maps.vtec_tecu[epochs, :, :-1]
    if np.isnan(vtec_tecu).any() or np.ptp(maps.lon_deg) < 360 or np.ptp(maps.lat_deg) < 170:
        raise SystemExit(f"{path} does not cover the globe. Give only whole global maps.")
    model = model_background("pyiri", day, solar_day(day)).maps
    return MapDay(path.name, day, *axes, vtec_tecu, vtec_at(model, *np.meshgrid(*axes, indexing="ij")))


def spells(maps: Iterable[MapDay]) -> list[list[MapDay]]:
    groups: list[list[MapDay]] = []
    for own in sorted(maps, key=lambda own: (own.day, own.name)):
        if not groups or (own.day - groups[-1][-1].day).days > SPELL_GAP_DAYS:
            groups.append([])
        groups[-1].append(own)
    return groups


def mean_normals(spell: Sequence[MapDay]) -> Floats:
    """Return the normal equations of the terms and the centres' offsets, with the observations as the last column."""
    parts, count = [], round(NODES_PER_SPELL / len(spell) ** 0.7)
    for own in spell:
        nodes = own.random_nodes(count, np.random.default_rng(own.day.toordinal()))
        model_tecu, mean_tecu = own.model_tecu[nodes], global_mean(own.model_tecu, own.lat_deg)
        centre = STEADY_TECU * (np.array([own.name.lower().startswith(start) for start in CENTRES]) - AIM)
        scale = ((model_tecu + mean_tecu) / 2 + 4)[:, None] * count**0.5
        rows = np.column_stack(
            [own.terms().design(*nodes), np.tile(centre, (count, 1)), own.vtec_tecu[nodes] - model_tecu]
        )
        rows, daily = rows / scale, np.column_stack([model_tecu + mean_tecu / 2, np.full(count, 8.0)]) / scale
        shared = daily.T @ rows
        parts.append(rows.T @ rows - shared.T @ np.linalg.solve(daily.T @ daily + DAILY_RIDGE * np.eye(2), shared))
    return np.sum(parts, axis=0) / len(spell) ** 0.75


def fit_mean(normals: Floats) -> Floats:
    """Return the terms' coefficients."""
    ridge = np.repeat([SEASONAL_RIDGE if term.yearly else RIDGE for term in TERMS], SIZES)
    matrix = normals[:-1, :-1] + np.diag(np.append(ridge, [RIDGE] * len(CENTRES)))
    return linalg.cho_solve(linalg.cho_factor(matrix), normals[:-1, -1])[: len(ridge)]


class Sample:
    """Some hundred nodes of one day, in bunches so that they show the short correlations too."""

    def __init__(self, own: MapDay, random: np.random.Generator) -> None:
        centres = np.repeat(own.random_nodes(PLACES, random), NODES_PER_PLACE, axis=1)
        moved = (
            random.normal(0, [[1.8], [3], [3]], centres.shape) * (random.random((2, centres.shape[1])) < 0.7)[[0, 1, 1]]
        )
        nodes = np.clip(centres + moved.round().astype(int), 0, np.array(own.vtec_tecu.shape)[:, None] - 1)
        self._own, self._terms, self._nodes = own, own.terms(), tuple(np.unique(nodes, axis=1))
        hour, row, column = self._nodes
        field = Field(own.day, model_background("pyiri", own.day, solar_day(own.day)), DEFAULT, Border())
        places = field.places(own.time_s[hour], own.lat_deg[row], own.lon_deg[column])
        lead_s, apart_rad = (np.subtract.outer(values, values) for values in (places.since_s, places.lon_rad))
        turn_rad, lat_rad = 2 * np.pi * lead_s / DAY_S, places.lat_rad
        self.correlations = np.array(
            [
                f.kept(lead_s) * f.between(lat_rad[:, None], lat_rad, apart_rad - (1 - f.with_sun) * turn_rad)
                for f in MAPPED
            ]
        )

    def errors(self, coefficients: Floats) -> tuple[Floats, Floats]:
        """Return the calibrated background's errors as shares, and the part of their covariance that is no field's."""
        calibrated_tecu = self._terms.calibrated_tecu(coefficients)
        own_tecu = calibrated_tecu[self._nodes]
        scale_tecu = error_scale_tecu(own_tecu, global_mean(calibrated_tecu, self._own.lat_deg))
        daily = np.array([DAILY_FACTOR * own_tecu, np.full(len(own_tecu), DAILY_OFFSET_TECU)]) / scale_tecu
        rest = daily.T @ daily + np.diag(ROUGHNESS**2 + (ROUNDING_TECU / scale_tecu) ** 2)
        return (self._own.vtec_tecu[self._nodes] - own_tecu) / scale_tecu, rest


def fit_shares(samples: Sequence[tuple[Floats, Floats, Floats]]) -> Floats:
    """Return the fields' most likely shares, given each sample's correlations, errors and other covariance.

    Each day has a scale of its own, as in the adjustment, so that the storms do not set the size of an ordinary day.
    """
    variances = np.full(len(MAPPED), 0.04**2)
    for _ in range(MOST_ITERATIONS):  # of Fisher's scoring
        slope, information, scales = np.zeros(len(MAPPED)), np.zeros((len(MAPPED), len(MAPPED))), []
        for correlations, errors, rest in samples:
            weights = np.linalg.inv(np.tensordot(variances, correlations, 1) + rest)
            weighted, products = weights @ errors, correlations @ weights
            scales.append(weighted @ errors / len(errors))
            slope += correlations @ weighted @ weighted / scales[-1] - np.einsum("fii->f", products)
            information += np.tensordot(products, products, ((1, 2), (2, 1)))
        change = np.clip(1 + np.linalg.solve(information, slope) / variances, 0.3, 3) * np.median(scales)
        variances = np.maximum(variances * change, ROUGHNESS**2)
        if np.abs(change - 1).max() < 0.02:
            break
    return np.sqrt(variances)


def fit(maps: Iterable[MapDay]) -> Fits:
    """Return a fit for every span of days, each from the spells of maps that are far enough from all of its days."""
    groups = spells(maps)
    normals = [mean_normals(spell) for spell in groups]
    blind = np.array([[s[0].day.toordinal() - BLIND_DAYS, s[-1].day.toordinal() + BLIND_DAYS + 1] for s in groups])
    first_day = np.union1d([0], blind)
    used = (first_day[:, None] < blind[:, 0]) | (first_day[:, None] >= blind[:, 1])
    samples = []
    for spell in groups:
        random = np.random.default_rng(spell[0].day.toordinal())
        samples.append([Sample(spell[at], random) for at in random.integers(len(spell), size=SAMPLES_PER_SPELL)])
    found: dict[bytes, tuple[Floats, Floats]] = {}
    for own in np.unique(used, axis=0):
        total, errors = sum(itertools.compress(normals, own)), []
        for at in np.flatnonzero(own):
            # The errors that matter are those of maps which the calibration has not seen.
            without = fit_mean(total - normals[at])
            errors += [(sample.correlations, *sample.errors(without)) for sample in samples[at]]
        found[own.tobytes()] = fit_mean(total), fit_shares(errors)
    coefficients, shares = (np.array(part) for part in zip(*(found[own.tobytes()] for own in used), strict=True))
    seen = np.repeat(used, list(map(len, groups)), axis=1).astype(np.int8)
    map_day = np.array([own.day.toordinal() for spell in groups for own in spell])
    return Fits(first_day, coefficients.astype(np.float16), shares.round(4), seen, map_day)


def print_errors(fits: Fits, maps: Iterable[MapDay]) -> None:
    print("| First day | Maps | PyIRI, TECU | Calibrated |")
    gains = []
    for spell in spells(maps):
        calibrated = (own.terms().calibrated_tecu(fits.coefficients[fits.row(own.day)].astype(float)) for own in spell)
        after = np.mean([own.rms_tecu(vtec_tecu) for own, vtec_tecu in zip(spell, calibrated, strict=True)])
        before = np.mean([own.rms_tecu(own.model_tecu) for own in spell])
        gains.append(1 - after / before)
        print(f"| {spell[0].day} | {len(spell)} | {before:.1f} | {after:.1f} |")
    print(f"The calibration removes {np.median(gains):.0%} of the error at the median. Shares: {fits.shares[-1]}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", type=Path, nargs="+", help="daily global IONEX files")
    parser.add_argument("--out", type=Path, default=TABLE)
    arguments = parser.parse_args()
    maps = [read_map(path) for path in arguments.files]
    fits = fit(maps)
    np.savez_compressed(arguments.out, **vars(fits))
    print_errors(fits, maps)


if __name__ == "__main__":
    main()
