"""Compare the reading of RTCM 3 with RTKLIB's convbin, and time it.

It prints each recording's epochs, the biases of the 48 hours from Tibet with and without a conversion to RINEX, and the
processor time for simulated logs. It takes about three minutes:

    python -m benchmarks.rtcm
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np

from ionoweb.api import Scenario, bias_rows, process, read_observations, simulate_day
from ionoweb.formats.rtcm.reader import survey_log
from ionoweb.pipeline.results import DayResult
from tests.support.oracles.convbin import RECORDINGS, convert, epochs_in

STREAMS = Path(__file__).resolve().parents[2] / "shared/data/streams"


def _joined(folder: Path, scratch: Path) -> Path:
    path = scratch / f"{folder.name}.rtcm3"
    path.write_bytes(b"".join(part.read_bytes() for part in sorted(folder.glob("*/*"))))
    return path


def _epochs(logs: dict[Path, str], scratch: Path) -> None:
    print(f"{'Epochs':36}{'IonoWeb':>8}{'convbin':>8}")
    for path, day in logs.items():
        ours, theirs = len(survey_log(path.name, path).time_s), epochs_in(convert(path, day, scratch)[0])
        print(f"{path.name:36}{ours:8}{theirs:8}{ours / theirs - 1:+8.1%}")


def _differences(days: list[DayResult], converted: list[DayResult]) -> None:
    for day, other in zip(days, converted, strict=True):
        ours, theirs = ({(*row[:5], row.svn): row for row in bias_rows(result.biases)} for result in (day, other))
        apart_ns = np.array([ours[key].value_ns - theirs[key].value_ns for key in ours.keys() & theirs.keys()])
        sigma_ns = np.median([row.sigma_ns for row in theirs.values()])
        print(
            f"{day.day!s:24}{len(apart_ns):8}{len(theirs.keys() - ours.keys()):10}"
            f"{np.sqrt(np.mean(apart_ns**2)):8.3f}{np.abs(apart_ns).max():9.3f}{sigma_ns:14.2f}"
        )


def _tibet(logs: list[Path], scratch: Path) -> None:
    (rinex := scratch / "rinex").mkdir()
    for log in logs:
        convert(log, "2026/04/17", rinex, log.stem)
    converted = process(rinex)
    print(f"\n{'Tibet, less its RINEX, ns':26}{'Biases':>6}{'Lacking':>10}{'RMS':>8}{'Largest':>9}{'Median sigma':>14}")
    _differences(process(STREAMS / "tibet"), converted)


def _speed(scratch: Path) -> None:
    print(f"\n{'One simulated station of four constellations':46}{'MB':>4}{'Survey, s':>11}{'Reading at 30 s, s':>20}")
    for interval_s, hours in ((30, 24), (1, 24)):
        scenario = Scenario(systems=tuple("GREC"), interval_s=interval_s, hours=hours, swarm_interval_s=None)
        simulate_day(scratch / "day", 1, scenario, rtcm=True)
        (path,), times_s = (scratch / "day/inputs").glob("*.rtcm3"), [time.process_time()]
        survey_log(path.name, path)
        times_s.append(time.process_time())
        read_observations(path, interval_s=30)
        survey_s, both_s = np.diff([*times_s, time.process_time()])
        label = f"{hours} hours, every {interval_s} s"
        print(f"{label:46}{path.stat().st_size / 1e6:4.0f}{survey_s:11.1f}{both_s - survey_s:20.1f}")


def main() -> None:
    argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter).parse_args()
    with tempfile.TemporaryDirectory(prefix="ionoweb-rtcm-") as folder:
        scratch = Path(folder)
        tibet = [_joined(station, scratch) for station in sorted((STREAMS / "tibet").iterdir())]
        _epochs({STREAMS / name: day for name, day in RECORDINGS.items()} | dict.fromkeys(tibet, "2026/04/17"), scratch)
        _tibet(tibet, scratch)
        _speed(scratch)


if __name__ == "__main__":
    main()
