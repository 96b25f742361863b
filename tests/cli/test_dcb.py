import numpy as np
import pytest

from ionoweb.cli.main import main
from tests.support.jobs.real_days import read_bias_csv, read_report


def rms(values):
    return float(np.sqrt(np.mean(np.square(values))))


def receivers(out, system="G"):
    details = read_report(out)["details"]["single_differences"]
    return {row["name"]: row for row in details["receivers"] + details["other_receivers"] if row["system"] == system}


def run_dcb(day, names, out, *options):
    files = [path for path in (day / "obs").iterdir() if path.name[:4].upper() in names]
    assert main(["dcb", *map(str, [*files, day / "orbits", day / "aux", *options, "--out", out])]) == 0


def test_the_dutch_stations_agree_with_the_joint_adjustment(processed):
    out = processed("2021-001", "--anchor", "DELF=-1.5", command="dcb")
    main_pairs = {(name, "G", row["obs1"], row["obs2"]) for name, row in receivers(out).items()}
    found, joint = (
        {key[0]: value for key, (value, _) in read_bias_csv(folder).items() if key in main_pairs}
        for folder in (out, processed("2021-001"))
    )
    assert found["DELF"] == -1.5
    assert rms([found[name] + 1.5 - joint[name] + joint["DELF"] for name in ("EIJS", "ROVN", "WSRA", "ZEGV")]) < 0.25
    report = read_report(out)
    details = report["details"]["single_differences"]
    assert details["unconnected"] == ["CN00"]
    assert "CN00" not in found
    assert any("CN00" in warning for warning in report["warnings"])
    assert {receiver["obs1"] for receiver in details["receivers"]} == {"C1W", "C1C"}
    assert all(line["arcs"] > 40 and abs(line["misclosure_ns"]) < 0.15 for line in details["baselines"])
    assert "DELF at -1.500 ns" in report["datum"]
    assert not list(out.glob("*.INX"))


def test_an_anchor_that_the_data_contradict_is_named_and_the_result_is_not_called_good(processed):
    verdict = read_report(processed("2021-001", "--anchor", "DELF=-1.5", command="dcb"))["verdict"]
    assert verdict["level"] == "fair"
    assert "DELF is held at -1.50 ns, but the data put its C1W-C2W bias at -10." in verdict["text"]


@pytest.mark.parametrize(("preset", "limit_ns"), [("default", 0.1), ("published", 0.4)])
def test_brst_and_bor1_agree_with_code_when_anchored_at_brux(real_data, scorer, tmp_path, preset, limit_ns):
    day = real_data / "days" / "2020-001"
    files = [next((day / "obs").glob(f"{name}*")) for name in ("BRUX", "BRST", "BOR1")]
    options = ["--anchor", "BRUX", "--receiver-biases", day / "reference/codg0010.20i.Z", "--systems", "G"]
    words = [*files, day / "orbits/COD20863.EPH.Z", day / "aux", *options, "--preset", preset, "--out", tmp_path]
    assert main(["dcb", *map(str, words)]) == 0
    found, code = (
        {name: row["value_ns"] for name, row in receivers(tmp_path).items()},
        scorer.read_reference(day).stations,
    )
    assert found["BRUX"] == code["BRUX"]
    assert "is held at" not in read_report(tmp_path)["verdict"]["text"]
    assert rms([found[name] - code[name] for name in ("BRST", "BOR1")]) < limit_ns


def test_long_north_south_baselines_agree_with_code_within_their_sigmas(real_data, tmp_path):
    day = real_data / "days" / "2016-044"
    reference = day / "reference" / "P1P21602_ALL.DCB"
    run_dcb(day, ("ZECK", "POLV", "BSHM"), tmp_path, "--anchor", "ZECK", "--receiver-biases", reference)
    code = {(line[0], line[6:10]): line[26:35] for line in reference.read_text().splitlines() if line}
    for system in "GR":
        found = receivers(tmp_path, system)
        errors_ns = {name: found[name]["value_ns"] - float(code[system, name]) for name in found}
        assert errors_ns["ZECK"] == 0
        assert rms([errors_ns["POLV"], errors_ns["BSHM"]]) < 0.7
        assert all(abs(errors_ns[name]) < 2 * found[name]["sigma_ns"] < 2 for name in ("POLV", "BSHM"))


def test_every_constellation_is_tied_to_a_given_value_or_else_to_the_joint_adjustment(real_data, tmp_path):
    names = ("BRUX", "BRST", "BOR1")
    run_dcb(real_data / "days" / "2020-002", names, tmp_path, "--anchor", "BRUX=5.8", "--anchor", "brux:e=-7")
    table = read_bias_csv(tmp_path)
    for system in "GREC":
        found = receivers(tmp_path, system)
        assert set(found) == set(names)
        assert all(abs(row["difference_ns"]) < 0.5 for row in found.values())
        for name, row in found.items():
            assert table[name, system, row["obs1"], row["obs2"]][0] == pytest.approx(row["value_ns"], abs=1e-4)
    assert {key[3][:2] for key in table if key[:2] == ("BRUX", "E")} >= {"C5", "C7", "C8"}
    galileo, beidou = receivers(tmp_path, "E"), receivers(tmp_path, "C")
    assert (galileo["BRUX"]["value_ns"], galileo["BRUX"]["sigma_ns"]) == (-7, 0)
    assert beidou["BRST"]["sigma_ns"] > beidou["BRUX"]["sigma_ns"] > 0.25
    assert read_report(tmp_path)["datum"].count("its value in the joint adjustment") == 2


def test_a_run_needs_no_gps(real_data, tmp_path):
    run_dcb(real_data / "days" / "2020-002", ("BRUX", "BRST"), tmp_path, "--systems", "E", "--anchor", "BRUX:E=-8.2")
    assert {key[1] for key in read_bias_csv(tmp_path)} == {"E"}
    assert abs(receivers(tmp_path, "E")["BRST"]["difference_ns"]) < 0.5


def test_a_storm_widens_the_sigma(processed):
    garl = receivers(processed("2003-303", "--anchor", "AMC2=0", command="dcb"))["GARL"]
    assert garl["sigma_ns"] > max(1.0, abs(garl["difference_ns"]))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "need an anchor"),
        (["--anchor", "NONE=1"], "NONE is not among the stations"),
        (["--anchor", "S001"], "S001 has no value"),
        (["--anchor", "S001=x"], "NAME=NS"),
        (["--anchor", "S001:X=1"], "NAME:E=NS"),
        (["--anchor", "S001:E"], "NAME:E=NS"),
        (["--anchor", "S002:E=1", "--systems", "G"], "as S002:G=NS"),
        (["--anchor", "S001:C=1"], "It has no usable BeiDou observations"),
        (["--anchor", "S001=1", "--anchor", "S001:G=2"], "twice"),
        (["--anchor", "S001=1"], "No station could be connected"),
    ],
)
def test_a_run_that_cannot_end_well_says_why(tiny_day, tmp_path, capsys, options, words):
    assert main(["dcb", str(tiny_day), "--out", str(tmp_path), *options]) == 2
    assert words in capsys.readouterr().err
