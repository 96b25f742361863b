import csv

import numpy as np

from ionoweb.gnss.topside import slab_factor


def test_the_slab_gives_the_vertical_tec_of_real_swarm_records(real_data):
    with (real_data / "swarm" / "swarm_A_20140101T000004_printed_rows.csv").open() as table:
        rows = list(csv.DictReader(table))
    names = "Radius", "Elevation_Angle", "Absolute_STEC", "Absolute_VTEC"
    radius_m, elevation_deg, stec_tecu, vtec_tecu = (np.array([float(row[name]) for row in rows]) for name in names)
    assert len(rows) == 5
    np.testing.assert_allclose(stec_tecu / slab_factor(radius_m / 1e3, np.radians(elevation_deg)), vtec_tecu, atol=1e-4)
