"""RTKLIB's conversion of an RTCM 3 log to RINEX."""

import subprocess
from pathlib import Path

# The first day of each recording in the real data's `streams`, which convbin must be told.
RECORDINGS = {
    "GMSD7_20121014.rtcm3": "2012/10/14",
    "base_0608.rtcm3": "2026/06/07",
    "dropped-packets-STR24.rtcm3": "2018/07/12",
    "switch-legacy-msm-legacy-msm.rtcm": "2018/05/23",
    "week-rollover-STR24.rtcm3": "2018/07/14",
}


def convert(log: Path, day: str, out: Path, marker: str = "SITE") -> tuple[Path, Path]:
    """Write a log's observation and navigation files into a folder, and return their paths."""
    paths = out / f"{marker}.obs", out / f"{marker}.nav"
    options = "-r", "rtcm3", "-tr", day, "12:00:00", "-v", "3.04", "-f", "7", "-hm", marker
    subprocess.run(["convbin", *options, "-o", paths[0], "-n", paths[1], log], check=True, capture_output=True)
    return paths


def epochs_in(path: Path) -> int:
    """Return the number of distinct epochs in a RINEX 3 file, at all of its sites."""
    return len({line[:29] for line in path.read_bytes().splitlines() if line[:1] == b">" and line[31:32] == b"0"})
