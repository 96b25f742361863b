"""A live network's day as ordinary input files, made from the spool when the day's run begins."""

import dataclasses
import datetime as dt
import io
from collections.abc import Iterator
from typing import IO

from django.db.models import Q

from ionoweb.common.packing import to_json
from ionoweb.common.phrases import listed
from ionoweb.errors import InputError
from ionoweb.formats.epochs import DAY_S, to_seconds
from ionoweb.pipeline.plans import Correction, DayPlan, Progress
from ionoweb.store.campaigns.editing import correct_file
from ionoweb.store.campaigns.uploads import accept_upload
from ionoweb.store.live.networks import live_spool
from ionoweb.store.live.retention import kept_since_s
from ionoweb.store.live.streams import all_streams, condition
from ionoweb.store.models import Campaign, Fetch, InputFile, LiveNetwork, LiveStream, Run, State
from ionoweb.store.runs.states import plan_day, set_plan
from ionoweb.streams import status
from ionoweb.streams.spool import HOUR_S, Piece

LIVE = {"live": True}  # what marks the `archive_request` of such a day
ORIGIN = "live streams"
_SHARE = 0.5  # of the step that prepares the day
_ORBIT_MARGIN_S = 2 * HOUR_S
_BEHIND = (status.State.WAITING, status.State.CONNECTING, status.State.STOPPED, status.State.UNSTORED)


def _pieces(stream: LiveStream, start_s: float) -> list[Piece]:
    """Return the pieces that may hold some of a day. A folder's files may be days late."""
    pieces = live_spool().pieces(stream.pk, start_s - HOUR_S)
    return [piece for piece in pieces if not piece.is_log or piece.received_s <= start_s + DAY_S]


def may_have_data(network: LiveNetwork, day: dt.date) -> bool:
    """Return whether anything was received on a day, or could still come for it."""
    start_s = to_seconds(day)
    return any(
        (stream.source.is_folder and network.is_active)
        or any(start_s <= piece.received_s < start_s + DAY_S for piece in _pieces(stream, start_s))
        for stream in network.streams.select_related("source")
    )


def _day_files(stream: LiveStream, day: dt.date) -> Iterator[tuple[str, IO[bytes]]]:
    from ionoweb.pipeline.inputs.survey import survey_file  # both load compiled readers
    from ionoweb.streams.thinning import thinned_day

    start_s = to_seconds(day)
    pieces = _pieces(stream, start_s)
    if log := thinned_day([piece for piece in pieces if piece.is_log], start_s):
        yield f"{stream.station}_{day}.rtcm3", io.BytesIO(log)
    versions = {}  # a file that was taken again, when it had grown, replaces itself
    for piece in (piece for piece in pieces if not piece.is_log):
        source = survey_file(piece.name, piece.name, piece.path)
        if (source.first_s or 0) < start_s + DAY_S and (source.last_s or 0) >= start_s:
            versions[piece.name, source.station, source.first_s] = piece
    for piece in versions.values():
        with piece.path.open("rb") as file:
            yield piece.name, file


def _store(stream: LiveStream, campaign: Campaign, day: dt.date) -> None:
    for name, content in _day_files(stream, day):
        for file in (accepted.file for accepted in accept_upload(campaign, name, content, ORIGIN)):
            if stream.source.is_simulated and not file.source.simulated:
                file.source_json = to_json(dataclasses.replace(file.source, simulated=True))
                file.save(update_fields=["source_json"])
            if stream.station and file.kind == "observations" and file.source.station != stream.station:
                correct_file(file, Correction(stream.station, file.correction.position_m))


def _stored(run: Run, day: dt.date) -> list[InputFile]:
    """Return the campaign's files for a day: the last version of each from the streams, and those that were added."""
    start_s, end_s = to_seconds(day), to_seconds(day) + DAY_S
    observed = Q(source_json__first_s__lt=end_s, source_json__last_s__gte=start_s)
    near = Q(source_json__first_s__lt=end_s + _ORBIT_MARGIN_S, source_json__last_s__gte=start_s - _ORBIT_MARGIN_S)
    of_day = Q(name__endswith=f"_{day}.rtcm3") | observed | (near & ~Q(kind="observations"))
    files = run.campaign.files.order_by("pk")
    newest = {
        (file.name, None if file.source.log else (file.source.station, file.source.first_s)): file
        for file in files.filter(of_day, origin=ORIGIN)
    }
    added = files.filter(Q(sha256__in=run.settings.file_keys()) | (Q(origin="") & ~Q(kind="observations")))
    return [*newest.values(), *added]


def _planned(run: Run, day: dt.date) -> DayPlan:
    try:
        return plan_day(_stored(run, day), day, run.settings)
    except InputError as error:
        return DayPlan(day, (), missing=(str(error),))


def _stations_wanted(run: Run, streams: list[LiveStream], found: set[str]) -> set[str]:
    """Return the stations that should have delivered. Those of a folder are known only from the run before."""
    wanted = {one.station for one in streams if one.station and one.epoch_s and one.created_at.date() <= run.day}
    if any(stream.source.is_folder for stream in streams):
        before = run.campaign.runs.filter(day__lt=run.day, state=State.FINISHED).order_by("-day", "-pk").first()
        wanted |= {station.name for station in before.plan.stations} if before else set()
    return wanted | found


def live_plan(run: Run, progress: Progress) -> DayPlan:
    """Return the plan of a live network's day, after storing its files. The same spool gives the same files."""
    streams = list(all_streams().filter(network__campaign=run.campaign_id))
    # Of a day that may have been swept, the stored files hold more than the spool does.
    if to_seconds(run.day) >= kept_since_s() or not run.campaign.runs.filter(day=run.day, state=State.FINISHED):
        for done, stream in enumerate(streams):
            progress(f"Storing the day of {stream.station or 'a folder'}", _SHARE * done / len(streams))
            _store(stream, run.campaign, run.day)
    plan = _planned(run, run.day)
    found = {station.name for station in plan.stations}
    wanted = _stations_wanted(run, streams, found)
    notes = [f"No usable data came from {listed(sorted(wanted - found), 10)}."] * (wanted != found)
    problem, least_percent = "", run.archive_request["least_percent"]
    if least_percent and any(one.source.is_folder and condition(one)[0] in _BEHIND for one in streams):
        problem = f"The files of {run.day} have not all been taken from the watched folder yet."
    elif least_percent and 100 * len(found) < least_percent * max(len(wanted), 1):
        problem = f"Only {len(found)} of {len(wanted) or 'the'} stations have delivered {run.day} so far."
    columns = {"warnings": notes, "fell_short": bool(problem), "stations_wanted": len(wanted)}
    Fetch.objects.update_or_create(run=run, defaults={"organization_id": run.organization_id, **columns})
    plan = plan.joined_to(_planned(run, other.day) for other in run.plan.neighbours)
    if problem:
        set_plan(run, plan)  # it tells the watch which stations have delivered
        raise InputError(problem)
    return dataclasses.replace(plan, notes=(*notes, *plan.notes))
