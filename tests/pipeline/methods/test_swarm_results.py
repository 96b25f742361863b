from ionoweb.api import Scenario, process, read_ionex, simulate_day
from ionoweb.pipeline.methods.joint import SWARM_NOT_USED
from ionoweb.validation.maps import compare_maps


def test_swarm_is_not_used_where_two_stations_let_it_ruin_the_map(tmp_path):
    simulate_day(tmp_path, 2, Scenario(seed=5, interval_s=120, swarm_interval_s=30))
    (result,) = process([tmp_path / "inputs"])
    assert SWARM_NOT_USED in result.report.warnings
    assert [group.name for group in result.report.groups] == ["GPS"]
    truth = read_ionex(tmp_path / "truth" / "global.INX").maps
    assert compare_maps(result.maps.maps, truth).overall.rms_tecu < 4  # 9 with Swarm
