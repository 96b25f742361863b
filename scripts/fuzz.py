"""Feed altered files to every parser of the project for a bounded time, and keep each input that finds a fault.

A fault is any exception but a refusal, a warning, an input that takes too long, or too much memory. The compiled
readers check every index, so a read out of bounds is an exception too. Run it from the repository's root:

    python -m scripts.fuzz --seconds 300 [SAMPLE ...]
"""

import argparse
import contextlib
import datetime as dt
import faulthandler
import gzip
import io
import json
import random
import re
import resource
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from ionoweb.archives.sources.station_list import read_station_list
from ionoweb.archives.transport.failures import Transient, Unavailable
from ionoweb.archives.transport.listings import READERS
from ionoweb.common.packing import to_json
from ionoweb.errors import InputError
from ionoweb.formats.bias_files import read_biases
from ionoweb.formats.containers import decompress, members
from ionoweb.formats.identify import identify
from ionoweb.formats.rinex_obs import read_observations
from ionoweb.formats.rtcm.reader import read_log_observations
from ionoweb.pipeline.inputs.survey import survey_file
from ionoweb.pipeline.planning import plan_days
from ionoweb.pipeline.settings import Settings
from ionoweb.pipeline.station.files import read_station
from ionoweb.store.upkeep.backup_file import check_backup
from ionoweb.streams.ntrip import Answer
from ionoweb.streams.pulse import Pulse
from ionoweb.streams.source_table import read_source_table
from ionoweb.streams.status import StreamError
from tests.support.samples.fuzz_samples import backup_with, made_samples
from tests.support.samples.logs import with_checksums

SLOW_S = 10.0  # of processor time
HANG_S = 300.0
MEMORY_BYTES = 3 << 30
SAMPLE_BYTES = 40_000
TOKENS = (
    b"\n", b"\n\n", b" ", b" " * 80, b"&", b">", b"3&", b"9&", b"-", b".", b"*", b"\0", b"\xff", b"\r", b"\xc2\xb2",
    b"\xb2", b"0", b"4", b"99", b"999", b"9" * 20, b"-1", b"nan", b"inf", b"1e308", b"1D+99", b"1e-320",
)  # fmt: skip

Target = Callable[[bytes], bool]  # returns whether the input was accepted


def _pieces(data: bytes, chance: random.Random) -> bytes:
    at, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
    token, length = chance.choice(TOKENS), chance.choice((1, 1, 2, 4, 30, 400))
    return chance.choice(
        (
            data[:at],
            data[:at] + data[at + length :],
            data[:at] + token + data[at:],
            data[:at] + token + data[at + len(token) :],
            data[:at] + chance.randbytes(length) + data[at + length :],
            data[:at] + data[other : other + length] + data[at:],
        )
    )


def _lines(data: bytes, chance: random.Random) -> bytes:
    lines = data.split(b"\n")
    at, other = chance.randrange(len(lines)), chance.choice(lines)
    cut = lines[at][: chance.randrange(90)]
    lines[at : at + 1] = chance.choice(
        ([], [lines[at]] * 2, [other], [other, lines[at]], [cut], [lines[at][:2000] * 60])
    )
    return b"\n".join(lines)


def _number(data: bytes, chance: random.Random) -> bytes:
    """Return the data with another number in the columns of one, which passes the checks of layout."""
    found = re.compile(rb" *-?[\d.]+").search(data, chance.randrange(len(data) + 1))
    if not found:
        return data
    new = chance.choice((chance.choice(TOKENS), b"%d" % chance.randrange(-9, 10 ** chance.randrange(1, 9))))
    return data[: found.start()] + new.rjust(len(found[0]))[-len(found[0]) :] + data[found.end() :]


def altered(data: bytes, chance: random.Random) -> bytes:
    """Return the data after a few random changes."""
    for _ in range(chance.choice((1, 1, 2, 3, 8))):
        data = chance.choice((_pieces, _lines, _number))(data, chance)
    return data


def as_upload(data: bytes) -> bool:
    """Take a file as far as a run does before it estimates: unpack, survey, plan, and read every column."""
    stored = {member.name: member.data for member in members("file", io.BytesIO(data)) if not member.problem}
    sources = [survey_file(name, name, content) for name, content in stored.items()]
    plan = plan_days(sources, Settings())
    to_json(plan)
    for source in sources:
        with contextlib.suppress(InputError):
            if source.log:
                read_log_observations(source.name, stored[source.key], date=dt.date(2017, 9, 28))
            elif source.kind == "observations":
                read_observations(source.name, stored[source.key])
            elif source.kind == "ionex":
                read_biases(source.name, decompress(source.name, stored[source.key]))
    for day in plan.days[:2]:
        for station in day.stations:
            with contextlib.suppress(InputError):
                read_station(station, day.day, stored.__getitem__, None, 60)
    return any(source.kind != "unusable" for source in sources)


def _as_listing(kind: str) -> Target:
    def read(data: bytes) -> bool:
        with contextlib.suppress(Unavailable, Transient):
            return bool(READERS[kind]("https://archive.invalid/day/?pos=0", data.decode(errors="replace")).paths)
        return False

    return read


def _as_backup(data: bytes) -> bool:
    with tempfile.NamedTemporaryFile() as file, contextlib.suppress(InputError):
        Path(file.name).write_bytes(data)
        return bool(check_backup(Path(file.name)))
    return False


def _as_source_table(data: bytes) -> bool:
    answer = Answer(wants_table=True)
    with contextlib.suppress(InputError, StreamError):
        table = read_source_table(b"".join(answer.feed(data[at : at + 50]) for at in range(0, len(data), 50)))
        return bool(json.dumps(to_json(table), allow_nan=False) and table.mountpoints)
    return False


def _as_stream(data: bytes) -> bool:
    pulse = Pulse(1e9)
    pulse.feed(with_checksums(data), 1e9)
    return bool(pulse.satellites)


TARGETS: dict[str, Target] = {f"{kind} listing": _as_listing(kind) for kind in READERS}
TARGETS["station list"] = lambda data: bool(read_station_list(data))
TARGETS["RTCM messages"] = lambda data: as_upload(with_checksums(data))
TARGETS["source table"] = _as_source_table
TARGETS["live stream"] = _as_stream
TARGETS["backup"] = _as_backup
# Inside a sound tar file, since a changed length would otherwise be refused before the text is read.
TARGETS["backup manifest"] = lambda data: _as_backup(backup_with(manifest=data))
TARGETS["backup description"] = lambda data: _as_backup(backup_with(description=data))


def _given_samples(paths: Sequence[Path]) -> Iterator[tuple[str, bytes]]:
    for path in paths:
        for member in members(path.name, io.BytesIO(path.read_bytes())):
            with contextlib.suppress(InputError):
                data = decompress(member.name, member.data)
                kind, sample = identify(member.name, data), data[: data.rfind(b"\n", 0, SAMPLE_BYTES) + 1]
                yield "RTCM messages" if kind == "rtcm" else f"given {kind}", sample


def _fault(target: Target, data: bytes) -> tuple[bool, str]:
    """Return whether an input was accepted, and where any fault arose."""
    started_s = time.process_time()
    try:
        with warnings.catch_warnings(action="error"):
            accepted = target(data)
    except Exception as error:
        own = [frame for frame in traceback.extract_tb(error.__traceback__) if "ionoweb" in Path(frame.filename).parts]
        place = f"{Path(own[-1].filename).name}:{own[-1].lineno}" if own else "?"
        return False, f"{type(error).__name__} at {place}"
    return accepted, "too slow" if time.process_time() - started_s > SLOW_S else ""


def fuzz(samples: Sequence[tuple[str, bytes]], seconds: float, seed: int, out: Path) -> dict[str, Path]:
    """Give each kind of sample an equal share of the time, print the counts, and return an input for each fault."""
    chance, faults = random.Random(seed), dict[str, Path]()
    runs, accepted = Counter[str](), Counter[str]()
    for kind, sample in samples:  # compiles the readers before anything is timed
        if not TARGETS.get(kind, as_upload)(sample) and not kind.startswith("given"):
            raise AssertionError(f"The unaltered sample of {kind} is refused.")
    spent_s = dict.fromkeys((kind for kind, _ in samples), 0.0)
    while sum(spent_s.values()) < seconds:
        kind = min(spent_s, key=spent_s.__getitem__)
        data = altered(chance.choice([sample for other, sample in samples if other == kind]), chance)
        data = gzip.compress(data, 1, mtime=0) if kind not in TARGETS and chance.random() < 0.05 else data
        (out / "last-input").write_bytes(data)  # what is left to look at after a hang or a crash
        faulthandler.dump_traceback_later(HANG_S, exit=True, file=sys.__stderr__ or sys.stderr)
        started_s = time.monotonic()
        was_accepted, fault = _fault(TARGETS.get(kind, as_upload), data)
        faulthandler.cancel_dump_traceback_later()
        spent_s[kind] += time.monotonic() - started_s
        runs[kind] += 1
        accepted[kind] += was_accepted
        if fault and fault not in faults:
            faults[fault] = (out / "last-input").rename(out / f"fault-{len(faults) + 1}")
    for kind, count in runs.items():
        print(f"{kind:20}{count:9,} inputs{accepted[kind]:9,} read")
    print(f"{'all':20}{runs.total():9,} inputs{accepted.total():9,} read{len(faults):5} faults")
    return faults


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("samples", nargs="*", type=Path, metavar="SAMPLE", help="more files to start from")
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument(
        "--only", default="", metavar="PATTERN", help="only these kinds of sample, as in RINEX|Hatanaka"
    )
    arguments = parser.parse_args()
    faulthandler.enable()
    with contextlib.suppress(ValueError):  # a lower cap is in force, or the system has none
        resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES, MEMORY_BYTES))
    out = Path(tempfile.mkdtemp(prefix="ionoweb-fuzz-"))
    print(f"Inputs are kept in {out}")
    samples = [*made_samples(), *_given_samples(arguments.samples)]
    chosen = [(kind, sample) for kind, sample in samples if re.search(arguments.only, kind)]
    faults = fuzz(chosen, arguments.seconds, arguments.seed, out)
    for fault, path in faults.items():
        print(f"{fault}: {path}")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
