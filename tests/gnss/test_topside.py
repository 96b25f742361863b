import csv

import numpy as np

from ionoweb.formats.records import SwarmTec
from ionoweb.gnss.topside import joined, slab_factor, topside


def test_the_slab_gives_the_vertical_tec_of_real_swarm_records(real_data):
    with (real_data / "swarm" / "swarm_A_20140101T000004_printed_rows.csv").open() as table:
        rows = list(csv.DictReader(table))
    names = "Radius", "Elevation_Angle", "Absolute_STEC", "Absolute_VTEC"
    radius_m, elevation_deg, stec_tecu, vtec_tecu = (np.array([float(row[name]) for row in rows]) for name in names)
    assert len(rows) == 5
    np.testing.assert_allclose(stec_tecu / slab_factor(radius_m / 1e3, np.radians(elevation_deg)), vtec_tecu, atol=1e-4)


def test_an_arc_ends_at_a_gap_and_at_a_new_level():
    time_s = np.delete(np.arange(600.0), np.s_[180:240])
    stec_tecu, count = 5 + time_s / 100 + 1.5 * (time_s >= 420), len(time_s)
    leo_m, gps_m = np.tile([6.83e6, 0, 0], (count, 1)), np.tile([26.5e6, 1e6, 0], (count, 1))
    rays = topside(SwarmTec("A", time_s, np.full(count, 7), leo_m, gps_m, stec_tecu), 0, 86400)
    assert rays.arc_start_s.tolist() == [0] * 3 + [240] * 3 + [420] * 3
    np.testing.assert_allclose(rays.stec_tecu, 5 + rays.time_s / 100 + 1.5 * (rays.time_s >= 420))
    assert joined([rays, rays]).time_s.tolist() == rays.time_s.tolist()
