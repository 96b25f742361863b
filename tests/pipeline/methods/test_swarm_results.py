from ionoweb.api import Scenario, process, read_ionex, simulate_day
from ionoweb.pipeline.methods.swarm_results import SWARM_RESTRAINED
from ionoweb.validation.maps import compare_maps


def test_swarm_has_little_weight_where_two_stations_let_it_ruin_the_map(tmp_path):
    simulate_day(tmp_path, 2, Scenario(seed=5, interval_s=120, swarm_interval_s=30))
    (result,) = process([tmp_path / "inputs"])
    assert SWARM_RESTRAINED in result.report.warnings
    assert len(result.report.swarm_offsets) == 3
    truth = read_ionex(tmp_path / "truth" / "global.INX").maps
    assert compare_maps(result.maps.maps, truth).overall.rms_tecu < 4  # 9 at its full weight
