"""Say what a file is and what it holds. An archive or a folder is listed file by file."""

import argparse
import json
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ionoweb.cli.job_options import add_date_argument
from ionoweb.common.packing import to_json
from ionoweb.errors import InputError
from ionoweb.formats.epochs import time_text
from ionoweb.gnss.geometry import geodetic
from ionoweb.gnss.signals import SYSTEM_NAMES
from ionoweb.pipeline.inputs.auxiliary import kind_name
from ionoweb.pipeline.intake import gather
from ionoweb.pipeline.plans import Source

_INTERNAL = ("key", "first_s", "last_s", "spans_s", "log")
_OF_A_LOG = ("dated_by", "station_id", "messages", "orbit_systems")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="any input file, compressed or not")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_date_argument(parser)


def _facts(source: Source) -> dict[str, Any]:
    facts = {key: value for key, value in to_json(source).items() if key not in _INTERNAL}
    for key, time_s in (("first", source.first_s), ("last", source.last_s)):
        facts[key] = None if time_s is None else time_text(time_s).replace(" ", "T")
    if source.log:
        facts["rtcm"] = to_json({name: getattr(source.log, name) for name in _OF_A_LOG})
    facts["notes"] += [source.problem] if source.problem else []
    return facts


def _json(name: str, sources: Sequence[Source]) -> dict[str, Any]:
    """Return the facts of the one readable file, or of an `archive` with several as its `members`."""
    readable = [source for source in sources if source.kind != "unusable"]
    problems = [source.problem for source in sources if source.kind == "unusable"]
    if len(readable) == 1:
        facts = _facts(readable[0])
        return facts | {"notes": facts["notes"] + problems}
    members = [_facts(source) for source in readable]
    epochs = sum(source.epochs for source in readable)
    return {"name": name, "kind": "archive", "epochs": epochs, "notes": problems, "members": members}


def _rows(source: Source) -> Iterator[tuple[str, str]]:
    if source.station:
        marker = f" (marker {source.marker_name})" if source.marker_name not in ("", source.station) else ""
        yield "Satellite" if source.kind == "swarm" else "Station", source.station + marker
    if source.position_m:
        yield "Position", "latitude {:.5f}, longitude {:.5f}, height {:.0f} m".format(*geodetic(source.position_m))
    elif source.kind == "observations":
        yield "Position", "not in the messages" if source.log else "not in the header"
    if source.receiver_type:
        yield "Receiver", source.receiver_type
    if source.first_s is not None and source.last_s is not None:
        yield "Span", f"{time_text(source.first_s)} to {time_text(source.last_s)}"
    if source.epochs:
        yield "Epochs", f"{source.epochs}" + (f", every {source.interval_s:g} s" if source.interval_s else "")
    if any(source.signals.values()):
        yield from ((SYSTEM_NAMES.get(system, system), " ".join(codes)) for system, codes in source.signals.items())
    elif source.signals:
        yield "Systems", ", ".join(SYSTEM_NAMES.get(system, system) for system in source.signals)
    if source.log and source.kind == "observations":
        yield "Orbits", ", ".join(SYSTEM_NAMES.get(system, system) for system in source.log.orbit_systems) or "none"
    if source.log:
        yield "Messages", ", ".join(f"{number} ({count})" for number, count in source.log.messages.items())
    yield from (("Note", note) for note in source.notes)
    if source.problem:
        yield "Problem", source.problem


def _text(source: Source) -> str:
    if source.kind == "unusable":
        return source.problem
    title = f"{source.name} is {kind_name(source)}{' (simulated)' if source.simulated else ''}."
    return "\n".join([title, *(f"  {label:10}{value}" for label, value in _rows(source))])


def run(arguments: argparse.Namespace) -> None:
    with tempfile.TemporaryDirectory(prefix="ionoweb-") as scratch:
        sources = gather([arguments.file], Path(scratch), arguments.date)
    if all(source.kind == "unusable" for source in sources):
        problems = "\n".join(source.problem for source in sources)
        raise InputError(problems or f"{arguments.file} is an empty folder. Give a file.")
    print(
        json.dumps(_json(arguments.file.name, sources), indent=2)
        if arguments.json
        else "\n\n".join(map(_text, sources))
    )
