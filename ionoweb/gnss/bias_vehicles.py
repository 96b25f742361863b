"""The vehicle that a bias belongs to: the one that its row names, or else the packaged table's for its span."""

import dataclasses
import itertools
from collections import defaultdict

import numpy as np

from ionoweb.formats.bias_rows import BiasRow, overlap_s, stored_rows
from ionoweb.formats.epochs import DAY_S
from ionoweb.formats.records import Biases
from ionoweb.gnss.signals import constellation
from ionoweb.gnss.vehicles import vehicles_during


def vehicles_of(row: BiasRow) -> list[str]:
    """Return a row's vehicles, the longest first: none if it is unknown, and several if the row mixes them."""
    return [row.svn] if row.svn else vehicles_during(row.satellite, row.start_s, row.end_s)


def only_vehicle(row: BiasRow) -> str:
    """Return a row's SVN, or blank if it is unknown or the row mixes vehicles."""
    return vehicles[0] if len(vehicles := vehicles_of(row)) == 1 else ""


def constellation_of(row: BiasRow) -> str:
    """Return the constellation of a row's satellite, or the system of a row that has none."""
    return constellation(row.satellite, next(iter(vehicles_of(row)), "")) if row.satellite[:1] == "C" else row.system


def with_vehicles(biases: Biases) -> Biases:
    """Return the biases with an SVN wherever the table has just one for a row's span.

    The later part of a PRN's day stays blank: the data divided that day, so the table may not know the vehicle.
    """
    rows, parts, later = stored_rows(biases), defaultdict(list), defaultdict(list)
    for row in sorted((row for row in rows if not row.station), key=lambda row: row.start_s):
        parts[row[:5]].append(row)
    for own in parts.values():
        for before, after in itertools.pairwise(own):
            if not after.svn and before.end_s > after.start_s // DAY_S * DAY_S:
                later[after.satellite].append(after)

    def svn(row: BiasRow) -> str:
        if row.svn or any(overlap_s(row, part) > 0 for part in later[row.satellite]):
            return row.svn
        return only_vehicle(row)

    return dataclasses.replace(biases, svn=np.array([svn(row) for row in rows], str))


def is_known_change(earlier_svn: str, later_svn: str) -> bool:
    """Return whether a PRN's bias changed because it is known to have changed hands."""
    return bool(later_svn) and later_svn != earlier_svn


def change_text(earlier_svn: str, later_svn: str) -> str:
    """Return why a PRN's bias changed, as a phrase."""
    if is_known_change(earlier_svn, later_svn):
        return f"a change of vehicle from {earlier_svn or 'an unknown one'} to {later_svn}"
    return "a possible change of vehicle, which the satellite table does not know"
