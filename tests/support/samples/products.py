"""Small made-up products, and readers of real ones."""

import datetime as dt
import functools

import numpy as np

from ionoweb.formats.bias_rows import BiasRow, bias_table
from ionoweb.formats.containers import decompress
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.formats.records import Maps, PreciseOrbits, SwarmTec
from ionoweb.gnss.disturbances.phase import Phase, packed
from ionoweb.gnss.geometry import earth_fixed, look_angles, mapping_factor
from ionoweb.gnss.records import Station
from ionoweb.pipeline.results import CalibratedTec

DAY = dt.date(2020, 1, 1)
START_S = to_seconds(DAY)
CREATED = dt.datetime(2020, 2, 3, 4, 5, 6)


def named_bytes(folder, pattern):
    """The name and decompressed bytes of the one file that matches."""
    (path,) = folder.glob(pattern)
    return path.name, decompress(path.name, path.read_bytes())


@functools.cache
def read_real(reader, folder, pattern):
    return reader(*named_bytes(folder, pattern))


def day_biases(*rows):
    """A table from rows such as ("G01", "", "C1W-C2W", 1.5) or ("G", "ABMF", "C1C-C2W", -3)."""
    return bias_table(
        BiasRow(owner[0], owner * (len(owner) > 1), station, pair[:3], pair[4:], value, 0.25, START_S, START_S + DAY_S)
        for owner, station, pair, value in rows
    )


def run_biases():
    """Every kind of row that a run gives."""
    return day_biases(
        ("G01", "", "C1C-C2W", -8.0),
        ("G01", "", "C1W-C2W", -7.0),
        ("G02", "", "C1W-C2W", 7.0),
        ("R03", "", "C1C-C2C", 2.0),
        ("E05", "", "C1C-C5Q", 3.0),
        ("G", "ABMF", "C1C-C2W", 9.5),
        ("G", "ABMF", "C1W-C2W", 8.5),
        ("G", "BELE", "C1C-C2W", -1.25),
        ("G", "BELE", "C1C-C5X", 4.0),
        ("R", "BELE", "C1P-C2P", -20.0),
        ("R03", "BELE", "C1P-C2P", -21.0),
    )


def grid_maps(vtec, lat=(-87.5, 87.5, 2.5), lon=(-180, 180, 5), hours=(0, 12, 24)):
    """Maps of `vtec`, a number or a function of hours, latitude and longitude."""
    lat_deg, lon_deg = (np.round(np.arange(first, last + step / 2, step), 6) for first, last, step in (lat, lon))
    places = np.meshgrid(np.array(hours, float), lat_deg, lon_deg, indexing="ij")
    values = np.zeros(places[0].shape) + (vtec(*places) if callable(vtec) else vtec)
    return Maps(START_S + 3600.0 * np.array(hours), lat_deg, lon_deg, values, np.full_like(values, 1.5))


def circular_orbits(satellites=("G01", "G02"), start_s=START_S, epochs=96, agency="ONE"):
    time_s = start_s + 900.0 * np.arange(epochs)
    position_m = np.stack([circular_position_m(int(name[1:]), time_s) for name in satellites], axis=1)
    return PreciseOrbits(time_s, np.array(satellites), position_m, np.full(position_m.shape[:2], 1e-4), agency)


def circular_position_m(prn, time_s):
    """The exact Earth-fixed position on one of 24 or more circular orbits in six planes."""
    radius_m, tilt = 26.56e6, np.radians(55)
    along = np.sqrt(3.986004418e14 / radius_m**3) * (time_s - START_S) + np.radians(90 * (prn // 6) + 15 * prn)
    node = np.radians(60 * prn) - 7.2921151467e-5 * (time_s - START_S)
    x, y = np.cos(along), np.sin(along) * np.cos(tilt)
    turned = (x * np.cos(node) - y * np.sin(node), x * np.sin(node) + y * np.cos(node), np.sin(along) * np.sin(tilt))
    return radius_m * np.column_stack(turned)


def swarm_tec(count=6):
    time_s = START_S + 18 + np.arange(count) // 2
    leo_m, gps_m = np.tile([6.83e6, 1e5, 2e5], (count, 1)), circular_position_m(1, time_s)
    return SwarmTec("B", time_s, 1 + np.arange(count) % 2, leo_m, gps_m, 5.0 + np.arange(count), simulated=True)


def station_at(name, lat_deg, lon_deg):
    return Station(name, earth_fixed(lat_deg, lon_deg, 0.0), lat_deg, lon_deg, 0.0)


def tec_along(station, tracks, vtec_tecu=10.0):
    """Slant TEC through a uniform ionosphere, from {satellite: (times, elevations, azimuths)}: an arc each."""
    arc = np.repeat(np.arange(len(tracks)), [len(track[0]) for track in tracks.values()])
    time_s, elevation_deg, azimuth_deg = (
        np.concatenate(part, dtype=float) for part in zip(*tracks.values(), strict=True)
    )
    unused = np.zeros(len(arc))
    stec_tecu = vtec_tecu * mapping_factor(elevation_deg)
    columns = (time_s, elevation_deg, azimuth_deg, unused, unused, stec_tecu, unused, unused, unused > 0)
    return CalibratedTec(station, np.array(list(tracks))[arc], arc, *columns)


def phase_of(tec):
    """The packed phase of lines of sight that are 5 minutes apart."""
    rows = Phase(tec.arc, tec.time_s, tec.elevation_deg, tec.azimuth_deg, tec.stec_tecu, tec.arc < 0)
    return packed(tec.station, tec.satellite[np.unique(tec.arc, return_index=True)[1]].tolist(), 300.0, rows)


def sky_tec(station, position_of=circular_position_m, prns=range(1, 31), vtec_tecu=10.0):
    """A day of GPS slant TEC above 10 degrees, every 5 minutes."""
    time_s, tracks = START_S + 300.0 * np.arange(288), {}
    for prn in prns:
        elevation_deg, azimuth_deg, _ = look_angles(np.array(station.position_m), position_of(prn, time_s))
        up = elevation_deg > 10
        tracks[f"G{prn:02d}"] = (time_s[up], elevation_deg[up], azimuth_deg[up])
    return tec_along(station, tracks, vtec_tecu)


def navigation_text():
    """RINEX 3 with one made-up message each of G01 and R05, for the start of the day."""
    gps = [1e-4, 0, 0, 1, 0, 0, 0.5, 0, 0.01, 0, 5153.6, 259200, 0, 1, 0, 0.96, 0, 2, 0, 0, 1, 2086, 0, 2, 0, 0, 1, 0]
    glonass = [1e-5, 0, 0, 25510, 0, 0, 0, 0, -0.18, 0, -4, 0, 3.577, 0, 0]
    lines = [f"{'3.04':>9}{'':11}{'N: GNSS NAV DATA':20}{'M':20}RINEX VERSION / TYPE", f"{'':60}END OF HEADER"]
    for satellite, values in (("G01", gps), ("R05", glonass)):
        fields = ["2020 01 01 00 00 00", *(f"{value:19.12E}" for value in values)]
        lines += [f"{'' if at else satellite:4}{''.join(fields[at : at + 4])}" for at in range(0, len(fields), 4)]
    return "\n".join(lines) + "\n"
