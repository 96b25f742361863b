"""How far other programs' readings of our files lie from ours. `outside_programs` does their part."""

import json
import math
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.bias_rows import during, span_s, stored_rows
from ionoweb.formats.epochs import to_datetime
from ionoweb.formats.ionex import read_ionex
from ionoweb.gnss.bias_lookup import bias_ns
from ionoweb.gnss.map_lookup import vtec_at

PACKAGES = Path(sys.prefix) / "readers"  # where scripts/setup --test puts them


def _iso(time_s):
    return f"{to_datetime(time_s):%Y-%m-%dT%H:%M:%S}"


def places_in(maps, count=60):
    """Return times, latitudes and longitudes all over some maps: half of them on the global grid's nodes and epochs."""
    random = np.random.default_rng(1)
    time_s, lat_deg, lon_deg = (
        random.uniform(*axis[[0, -1]], count) for axis in (maps.time_s, maps.lat_deg, maps.lon_deg)
    )
    for values, axis, step in ((lat_deg, maps.lat_deg, 2.5), (lon_deg, maps.lon_deg, 5)):
        nodes = step * np.arange(math.ceil(axis[0] / step), math.floor(axis[-1] / step) + 1)
        values[::2] = random.choice(nodes, len(values[::2])) if len(nodes) else values[::2]
    time_s[::2] = random.choice(maps.time_s[:-1], len(time_s[::2]))
    return np.round(time_s), lat_deg, (lon_deg + 180) % 360 - 180


def ask(maps, bias_files):
    """Return what each program reads, by file. `maps` gives each IONEX file's places."""
    job = {
        "maps": {
            str(path): list(zip(map(_iso, time_s), lat_deg, lon_deg, strict=True))
            for path, (time_s, lat_deg, lon_deg) in maps.items()
        },
        "biases": {str(path): _iso(_middle_s(path)) for path in bias_files},
    }
    # -P, or else this folder's own `rtklib` and the like would hide packages.
    command = [sys.executable, "-P", Path(__file__).with_name("outside_programs.py")]
    environment = os.environ | {"PYTHONPATH": str(PACKAGES)}
    done = subprocess.run(command, input=json.dumps(job), capture_output=True, text=True, env=environment)
    assert done.returncode == 0, done.stderr[-3000:]
    return {Path(path): read for path, read in json.loads(done.stdout.splitlines()[-1]).items()}


def _middle_s(path):
    return round(np.mean(span_s(read_biases(path.name, path.read_bytes()))))


def map_errors_tecu(path, places, read):
    """Return each program's VTEC less that of our own reading of the file. NaN where the program gives none."""
    ours_tecu = vtec_at(read_ionex(path.name, path.read_bytes()).maps, *places)
    thin_shell = 1 / math.sqrt(1 - (6371 / 6821 * math.cos(math.radians(30))) ** 2)
    return {name: np.array(tecu) / (thin_shell if "30" in name else 1) - ours_tecu for name, tecu in read.items()}


def bias_errors_ns(path, read):
    """Return each program's biases less ours. One that it should have and lacks is NaN."""
    time_s = _middle_s(path)
    biases = during(read_biases(path.name, path.read_bytes()), time_s, time_s + 1)
    errors_ns = {}
    for name, rows in read.items():
        theirs_ns = {tuple(row[:5]): row[5] for row in rows}
        if name == "RTKLIB demo5":  # it has a place for certain pairs only
            ours_ns = {key: bias_ns(biases, key[0], *key[3:], satellite=key[1]) for key in theirs_ns}
            ours_ns = {key: value_ns for key, value_ns in ours_ns.items() if math.isfinite(value_ns)}
        else:  # Orekit has one value for all of a receiver's satellites
            ours_ns = {row[:5]: row.value_ns for row in stored_rows(biases) if row.is_general or name != "Orekit"}
        errors_ns[name] = np.array([theirs_ns.get(key, math.nan) - value_ns for key, value_ns in ours_ns.items()])
    return errors_ns


def osb_errors_ns(differential, absolute):
    """Return the OSBs' differences less each DSB that they cover, and the satellites' ionosphere-free clock biases."""
    osb_ns = {}
    for row in stored_rows(absolute):
        osb_ns.setdefault(row[:4], []).append(row)

    def at(row, code):
        spans = [own for own in osb_ns.get((*row[:3], code), ()) if own.start_s <= row.start_s < own.end_s]
        return spans[0].value_ns if spans else math.nan

    pairs_ns = [at(row, row.obs1) - at(row, row.obs2) - row.value_ns for row in stored_rows(differential)]
    clocks = {
        "G": ("C1W", 1575.42, "C2W", 1227.6),
        "R": ("C1P", 1602, "C2P", 1246),
        "E": ("C1C", 1575.42, "C5Q", 1176.45),
        "C": ("C2I", 1561.098, "C6I", 1268.52),
        "J": ("C1C", 1575.42, "C2L", 1227.6),
    }
    free_ns = [
        (first_mhz**2 * at(row, first) - second_mhz**2 * at(row, second)) / (first_mhz**2 - second_mhz**2)
        for row in stored_rows(absolute)
        if not row.station
        for first, first_mhz, second, second_mhz in [clocks[row.system]]
    ]
    return np.array(pairs_ns), np.array(free_ns)
