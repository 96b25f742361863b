"""How long the raw streams are kept."""

import contextlib
import datetime as dt
import math
import shutil

from django.conf import settings

from ionoweb.formats.epochs import DAY_S, now_s, to_seconds
from ionoweb.store.live.networks import live_spool
from ionoweb.store.models import LiveNetwork, LiveStream, Schedule, ScheduledDay

_OPEN = (ScheduledDay.Status.WAITING, ScheduledDay.Status.RUNNING)


def kept_since_s() -> float:
    """Return the first midnight from which the raw streams are still kept. Days go whole."""
    return (now_s() - settings.LIVE_KEEP_DAYS * DAY_S) // DAY_S * DAY_S


def _first_open_day(schedule: Schedule) -> dt.date:
    """Return the first day that has yet to become a run, as after downtime."""
    newest, waiting = schedule.days.first(), schedule.days.filter(status__in=_OPEN).last()
    return waiting.day if waiting else newest.day + dt.timedelta(1) if newest else schedule.first_day


def sweep_spool() -> None:
    """Delete the raw streams that are past their time and not needed, and the working files of deleted networks."""
    spool, since_s = live_spool(), kept_since_s()
    stream_ids, map_ids = spool.ids("streams"), spool.ids("maps")  # before the rows, so that no new one is missed
    schedules = Schedule.objects.filter(is_active=True).exclude(campaign__live_network=None)
    needed_s = {schedule.campaign_id: to_seconds(_first_open_day(schedule)) for schedule in schedules}
    campaigns = dict(LiveStream.objects.values_list("pk", "network__campaign"))
    for stream_id in stream_ids:
        first_s = min(since_s, needed_s.get(campaigns.get(stream_id, 0), math.inf))
        for start_s, path in spool.hours(stream_id):
            if start_s < first_s:
                with contextlib.suppress(FileNotFoundError):
                    shutil.rmtree(path) if path.is_dir() else path.unlink()
        if stream_id not in campaigns and not spool.hours(stream_id):
            spool.remove_stream(stream_id)
    for network_id in set(map_ids) - set(LiveNetwork.objects.values_list("pk", flat=True)):
        spool.remove_maps(network_id)
