"""What one file holds, found without converting its observations."""

import dataclasses
import hashlib
from collections.abc import Mapping, Sequence

from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S
from ionoweb.formats.identify import identify
from ionoweb.formats.parsing import limits
from ionoweb.formats.parsing.compression import (
    Stored,
    decompress,
    open_stored,
    read_chunks,
    stream_size,
    unpacked_start,
)
from ionoweb.formats.rinex_obs import read_observations
from ionoweb.gnss.signals import SYSTEM_NAMES, wanted_codes
from ionoweb.pipeline.inputs.kinds import Facts, kinds, time_facts
from ionoweb.pipeline.inputs.sites import station_name
from ionoweb.pipeline.inputs.spans import length_s
from ionoweb.pipeline.plans import Source

_OBSERVATION_GAP_S = 600.0


def _why_no_tec(name: str, signals: Mapping[str, Sequence[str]]) -> str:
    if any(wanted_codes(system, codes) for system, codes in signals.items()):
        return ""
    used = {system: codes for system, codes in signals.items() if system in SYSTEM_NAMES}
    if not used:
        return f"{name} has no GPS, GLONASS, Galileo, BeiDou or QZSS observations. Export it again with those systems."
    listing = "; ".join(
        f"{SYSTEM_NAMES[system]} {' '.join(code for code in codes if code[0] in 'CL')}".strip()
        for system, codes in used.items()
    )
    if all(len({code[1] for code in codes if code[0] in "CL"}) < 2 for codes in used.values()):
        return (
            f"{name} is a single-frequency file ({listing}), so it gives no TEC. "
            "Export it again with both frequencies, or use a dual-frequency receiver."
        )
    return (
        f"{name} lacks code or phase on one of two usable frequencies ({listing}), so it gives no TEC. "
        "Export it again with code and phase on both frequencies."
    )


def _observations(name: str, data: Stored) -> Facts:
    observations = read_observations(name, data, select=lambda system, codes: ())
    header = observations.header
    times = time_facts(observations.time_s, _OBSERVATION_GAP_S)
    if length_s(times["spans_s"]) > limits.DAYS * DAY_S:
        raise InputError(f"{name} has epochs on more than {limits.DAYS} days. Split it into days, or mend its dates.")
    return times | {
        "problem": _why_no_tec(name, header.codes),
        "notes": observations.notes,
        "station": station_name(header.marker_name, name),
        "marker_name": header.marker_name,
        "position_m": header.position_m,
        "receiver_type": header.receiver_type,
        "receiver_number": header.receiver_number,
        "signals": dict(sorted(header.codes.items())),
        "simulated": header.simulated,
    }


def _facts(name: str, data: Stored) -> Facts:
    with open_stored(data) as stream:
        start = unpacked_start(name, stream)
    known = kinds()  # first, since an extension may add the file's kind
    kind = identify(name, start)
    if kind == "observations":
        return {"kind": kind} | _observations(name, data)
    whole = decompress(name, data)
    if known[kind].is_text and max(whole.count(b"\n"), whole.count(b"\r")) > limits.WHOLE_FILE_LINES:
        raise InputError(f"{name} has more than {limits.WHOLE_FILE_LINES:,} lines. Split it into days.")
    return {"kind": kind, "simulated": b"SIMULATED" in start} | known[kind].survey(name, whole)


def unusable(key: str, name: str, problem: str) -> Source:
    """Return the Source of something that has no bytes to survey."""
    return Source(key, name, "", 0, "unusable", problem)


def survey_file(key: str, name: str, data: Stored) -> Source:
    """Return what a stored file is and holds. Bad input raises nothing: it gives a Source with a problem.

    An observation file that can be read but gives no TEC keeps its kind, and has a problem too.
    """
    digest = hashlib.sha256()
    with open_stored(data) as stream:
        size = stream_size(stream)
        for chunk in read_chunks(stream):
            digest.update(chunk)
    source = Source(key, name, digest.hexdigest(), size, "unusable")
    try:
        return dataclasses.replace(source, **_facts(name, data))
    except InputError as error:
        return dataclasses.replace(source, problem=str(error))
