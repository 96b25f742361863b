import csv
import datetime as dt
import hashlib

import pytest

from ionoweb.cli.main import main
from tests.support import archive_server as play

DAY = dt.date(2020, 1, 2)


def test_a_day_is_laid_out_with_its_sources(archive, real_data, tmp_path, capsys):
    archive.add_real_day(real_data, DAY, ["BAKE"])
    archive.files[play.INDICES] = play.simulated_indices(DAY, 123.4, 6.667)
    out = tmp_path / "day"
    assert main(["fetch", "2020-01-02", "--stations", "bake", "--out", str(out)]) == 0
    rows = list(csv.DictReader((out / "sources.csv").read_text().splitlines()))
    assert [row["file"] for row in rows] == [
        "inputs/BAKE00CAN_R_20200020000_01D_30S_MO.crx.gz",
        "inputs/COD20864.EPH.Z",
        "inputs/Kp_ap_Ap_SN_F107_since_1932.txt",
        "inputs/P1C12001.DCB.Z",
        "reference/CODG0020.20I.Z",
        "reference/P1P22001_ALL.DCB.Z",
    ]
    assert sorted(str(path.relative_to(out)) for path in out.glob("*/*")) == [row["file"] for row in rows]
    assert all(hashlib.sha256((out / row["file"]).read_bytes()).hexdigest() == row["sha256"] for row in rows)
    printed = capsys.readouterr()
    assert "highest Kp 6.7, F10.7 123.4 sfu" in printed.out
    assert "Warning: No Swarm TEC of A, B, C" in printed.err


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["2020-02-30"], "is not a day"),
        (["2021-366"], "is not a day"),
        (["2999-01-01"], "has not ended"),
        (["2020-01-02", "--stations", "NOPE"], "No observations of NOPE"),
        ([], "Give a day and a folder"),
    ],
)
def test_bad_input_gets_a_message(archive, tmp_path, capsys, words, message):
    assert main(["fetch", *words, "--out", str(tmp_path / "day")]) == 2
    assert message in capsys.readouterr().err


def test_offline_says_so(archive, tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("IONOWEB_OFFLINE", "1")
    assert main(["fetch", "2020-01-02", "--out", str(tmp_path / "day")]) == 2
    assert main(["fetch", "--check"]) == 2
    assert all("IONOWEB_OFFLINE" in line for line in capsys.readouterr().err.splitlines())
    assert archive.requests == []


def test_check_gives_each_archives_state_and_trusts_no_cache(archive, real_data, capsys):
    archive.add_real_day(real_data, dt.date(2016, 2, 13), ["SUTH"])
    archive.fail("data.bdsmart.cn", play.status(503))
    assert main(["fetch", "--check", "2016-02-13"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert any(line.startswith("ok observations BKG suth0440.16d.Z, 343,191 bytes") for line in lines)
    assert "FAILED observations CAS answers with status 503" in lines
    assert "skipped observations CDDIS needs Earthdata credentials" in lines
    assert "absent precise orbits BKG not there" in lines
    archive.remove("suth")
    assert main(["fetch", "--check", "2016-02-13"]) == 1
