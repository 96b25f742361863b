"""What one file holds, found without converting its observations."""

import dataclasses
import datetime as dt
import hashlib
from collections.abc import Mapping, Sequence

from ionoweb.common.columns import Floats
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
from ionoweb.formats.records import ObservationHeader
from ionoweb.formats.rinex_obs import read_observations
from ionoweb.gnss.signals import SYSTEM_NAMES, wanted_codes
from ionoweb.pipeline.inputs.kinds import Facts, kinds, navigation_facts, time_facts
from ionoweb.pipeline.inputs.sites import station_name
from ionoweb.pipeline.inputs.spans import length_s
from ionoweb.pipeline.plans import LogFacts, Source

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


def _station_facts(name: str, header: ObservationHeader, time_s: Floats) -> Facts:
    times = time_facts(time_s, _OBSERVATION_GAP_S)
    if length_s(times["spans_s"]) > limits.DAYS * DAY_S:
        raise InputError(f"{name} has epochs on more than {limits.DAYS} days. Split it into days, or mend its dates.")
    return times | {
        "problem": _why_no_tec(name, header.codes),
        "station": station_name(header.marker_name, name),
        "marker_name": header.marker_name,
        "position_m": header.position_m,
        "receiver_type": header.receiver_type,
        "receiver_number": header.receiver_number,
        "signals": dict(sorted(header.codes.items())),
        "simulated": header.simulated,
    }


def _observations(name: str, data: Stored) -> Facts:
    observations = read_observations(name, data, select=lambda system, codes: ())
    return _station_facts(name, observations.header, observations.time_s) | {"notes": observations.notes}


def _log(name: str, data: Stored, date: dt.date | None, path: str) -> Facts:
    from ionoweb.formats.rtcm.reader import survey_log  # loads pyrtcm, which a job of RINEX files does without

    log = survey_log(name, data, date, path)
    orbits = navigation_facts(log.navigation) if log.navigation.satellites else {}
    if len(log.site_time_s):
        facts = _station_facts(name, log.header, log.site_time_s) | {"kind": "observations", "epochs": len(log.time_s)}
        facts |= {"first_s": float(log.time_s[0]), "last_s": float(log.time_s[-1])}  # the spans are of one site
    elif orbits or log.dating.start_s is None:
        facts = orbits | {"kind": "navigation", "simulated": log.header.simulated}
    else:
        raise InputError(f"{name} is an RTCM 3 log with no usable observations or ephemerides. Record it again.")
    if log.dating.start_s is None:
        remedy = "Give the day on which it begins: with --date, or under “Logs without a date” in the campaign."
        problem = facts.get("problem") or f"{name} {log.dating.notes[0]} {remedy}"
        facts |= {"first_s": None, "last_s": None, "spans_s": (), "problem": problem}
    served = tuple(orbits.get("signals", ())), orbits.get("spans_s", ())
    own = LogFacts(log.dating.start_s, log.dating.source, path, log.station_id, log.counts, log.origins, *served)
    return facts | {"notes": (*log.origins, *log.notes), "log": own}


def _facts(name: str, data: Stored, date: dt.date | None, path: str) -> Facts:
    with open_stored(data) as stream:
        start = unpacked_start(name, stream)
    known = kinds()  # first, since an extension may add the file's kind
    kind = identify(name, start)
    if kind == "observations":
        return {"kind": kind} | _observations(name, data)
    if kind == "rtcm":
        return _log(name, data, date, path)
    whole = decompress(name, data)
    if known[kind].is_text and max(whole.count(b"\n"), whole.count(b"\r")) > limits.WHOLE_FILE_LINES:
        raise InputError(f"{name} has more than {limits.WHOLE_FILE_LINES:,} lines. Split it into days.")
    return {"kind": kind, "simulated": b"SIMULATED" in start} | known[kind].survey(name, whole)


def unusable(key: str, name: str, problem: str) -> Source:
    """Return the Source of something that has no bytes to survey."""
    return Source(key, name, "", 0, "unusable", problem)


def survey_file(key: str, name: str, data: Stored, date: dt.date | None = None, path: str = "") -> Source:
    """Return what a stored file is and holds. Bad input raises nothing: it gives a Source with a problem.

    An observation file that can be read but gives no TEC keeps its kind, and has a problem too. So does an RTCM log
    whose date is unknown. `date` is for such logs, and `path` is the name with any folders around it.
    """
    digest = hashlib.sha256()
    with open_stored(data) as stream:
        size = stream_size(stream)
        for chunk in read_chunks(stream):
            digest.update(chunk)
    source = Source(key, name, digest.hexdigest(), size, "unusable")
    try:
        return dataclasses.replace(source, **_facts(name, data, date, path or name))
    except InputError as error:
        return dataclasses.replace(source, problem=str(error))
